"""Cycles of several orders, weighted by their evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from cycle_core.fit import Estimate
from cycle_core.jit import Array
from cycle_core.structural import sampler
from cycle_core.structural.parameters import Order, order_of
from cycle_core.structural.posterior import Mode, Posterior
from cycle_core.structural.task import Task

NEGLIGIBLE = 0.005
"""An order with less probability is left out of the average."""


@dataclass(frozen=True)
class Model:
    """One order's theta, (5,) or (dates, 5), its probability, and any draws of theta."""

    order: Order
    theta: Array
    probability: float = 1.0
    draws: Array | None = None

    def at(self, row: int) -> "Model":
        """The model with one date's parameters held at every date."""
        draws = None if self.draws is None else self.draws[:, row]
        return replace(self, theta=self.theta[row], draws=draws)


class Candidate(NamedTuple):
    """One order's posterior, and the best of its modes."""

    posterior: Posterior
    mode: Mode

    @property
    def path(self) -> Array:
        return self.posterior.path(self.mode.coefficients)


def best_mode(modes: Sequence[Mode]) -> Mode:
    return max(modes, key=lambda mode: (mode.converged, mode.evidence))


def constant_candidates(task: Task) -> list[Candidate]:
    """The posterior mode of constant parameters for each order, under a stiff trend."""
    found = []
    for order in task.orders:
        posterior = task.of_order(order).posterior(moving=False)
        modes = [posterior.mode(start) for start in posterior.starts()]
        found.append(Candidate(posterior, best_mode(modes)))
    return found


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: -candidate.mode.evidence)


def models(
    candidates: Sequence[Candidate], draws: int, horizon: int, rng: np.random.Generator
) -> list[Model]:
    """Each order that counts, in the given sequence, with paths continued for `horizon` dates.

    The first has all the `draws`, since its parameters are the ones reported. Another's serve
    only the cycle, so it has its share of them.
    """
    found: list[Model] = []
    chances = softmax([candidate.mode.evidence for candidate in candidates])
    chances[chances < NEGLIGIBLE] = 0
    for candidate, chance in zip(candidates, chances / chances.sum(), strict=True):
        if not chance:
            continue
        count = int(np.ceil(chance * min(draws, sampler.ENOUGH_FOR_CYCLE))) if found else draws
        drawn = sampler.draw_paths(*candidate, count, horizon, rng) if count else None
        theta = np.pad(candidate.path, ((0, horizon), (0, 0)), mode="edge")
        found.append(Model(candidate.posterior.box.order, theta, float(chance), drawn))
    return found


def order_estimates(task: Task, leading: Model) -> dict[str, Estimate]:
    """If orders competed: the one whose parameters are reported, and its probability."""
    if len(task.orders) == 1:
        return {}
    return {
        "order": Estimate(float(order_of(leading.order))),
        "order_probability": Estimate(leading.probability),
    }
