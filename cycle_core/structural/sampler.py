"""Draws from the posterior of the parameter paths, by Hamiltonian Monte Carlo.

The likelihood's quadratic approximation at the mode, times the prior under the current paces, is
a normal law with mean m and precision L L'. The chain moves w = L'(coefficients - m), which is
nearly standard normal whatever the paces are. The paces move with w held, so weakly and strongly
determined paths both mix. Their proposal is several Metropolis steps under that approximation,
which cost little. Every move is judged in the end by the exact likelihood.
"""

from typing import NamedTuple

import numpy as np

from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.numerics import factoring
from cycle_core.parallel import spread
from cycle_core.structural.parameters import Order
from cycle_core.structural.posterior import Mode, Posterior
from cycle_core.structural.problem import Problem, evaluate, logs_of

CHAINS, BURN_IN, ACCEPTED = 2, 40, 0.7
TRAJECTORY, MOST_LEAPS, LONGEST_STEP = 2.2, 6, 0.7
"""A trajectory is about a third of a turn, which gives a nearly independent draw."""
PACE_STEPS, PACE_STRIDE = 14, 0.8
ENOUGH_FOR_CYCLE = 200
"""Draws enough for the cycle's band, if no parameter's band is wanted."""


class Law(NamedTuple):
    """The Gaussian approximation to the coefficients, given the paces."""

    factor: Array
    """L', in its upper triangle."""
    prior_precision: Array
    whitened: Array
    """L' m."""


@kernel
def _blank_law(size: int) -> Law:
    return Law(factoring.padded(size), np.empty(size), np.empty(size))


@vector_kernel
def _fill(curvature: Array, pull: Array, pace_of: np.ndarray, paces: Array, law: Law) -> float:
    """Fill `law`, and return half the log of its prior precision's determinant over its own."""
    n, (factor, prior_precision, whitened) = len(pull), law
    for i in range(n):
        prior_precision[i] = paces[pace_of[i]] ** -2 if pace_of[i] >= 0 else 1.0
        for j in range(n):
            factor[i, j] = curvature[i, j]
        factor[i, i] += prior_precision[i]
        whitened[i] = pull[i]
    factoring.factor(factor)
    factoring.divide_transposed(factor, whitened)
    total = 0.0
    for i in range(n):
        total += np.log(prior_precision[i] / factor[i, i] ** 2)
    return 0.5 * total


@vector_kernel
def _height(problem: Problem, order: Order, law: Law, point: Array) -> float:
    """The log posterior at w = point[0]. Fills the next rows: coefficients, then slope in w."""
    x, slope = point[1], point[2]
    for i in range(len(x)):
        x[i] = point[0, i] + law.whitened[i]
    factoring.divide(law.factor, x)
    height = evaluate(problem, order, x, slope)
    for i in range(len(x)):
        height -= 0.5 * law.prior_precision[i] * x[i] ** 2
        slope[i] -= law.prior_precision[i] * x[i]
    factoring.divide_transposed(law.factor, slope)
    return height


@kernel
def _marginal(law: Law) -> float:
    """With `_fill`'s value, this makes the log of the paces' approximate likelihood."""
    total = 0.0
    for z in law.whitened:
        total += 0.5 * z * z
    return total


@kernel
def _propose_paces(
    curvature: Array, pull: Array, pace_of: np.ndarray, paces: Array, mean_pace: Array,
    likelihood: float, law: Law, uniforms: Array,
) -> float:  # fmt: skip
    """Move `paces`, one at a time, under their approximate posterior, from this log `likelihood`.

    Fills `law` for where they end, and returns the log likelihood there.
    """
    for k in range(len(uniforms)):
        pick, stride, chance = uniforms[k, 0], uniforms[k, 1], uniforms[k, 2]
        i, move = int(5 * pick), PACE_STRIDE * np.log(stride / (1 - stride))
        held = paces[i]
        paces[i] *= np.exp(move)
        reached = _fill(curvature, pull, pace_of, paces, law) + _marginal(law)
        if np.log(chance) < reached - likelihood + move - (paces[i] - held) / mean_pace[i]:
            likelihood = reached
        else:
            paces[i] = held
    _fill(curvature, pull, pace_of, paces, law)
    return likelihood


@kernel
def _chain(
    problem: Problem, order: Order, curvature: Array, pull: Array, pace_of: np.ndarray,
    paces: Array, mean_pace: Array, normals: Array, uniforms: Array, pace_uniforms: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """The coefficients and the paces after each iteration. The step size adapts in burn-in only."""
    n = len(pull)
    kept, kept_paces = np.empty((len(normals), n)), np.empty((len(normals), 5))
    law, other_law = _blank_law(n), _blank_law(n)
    point, step = np.zeros((3, n)), 0.25
    likelihood = _fill(curvature, pull, pace_of, paces, law) + _marginal(law)
    height = _height(problem, order, law, point)
    for turn in range(len(normals)):
        trial, momentum, size = point.copy(), normals[turn], step * (0.6 + 0.8 * uniforms[turn, 0])
        gain, reached = -height, height
        for i in range(n):
            gain += 0.5 * momentum[i] ** 2
        kick, drift = np.tan(size / 2), np.sin(size)  # exact for a standard normal law
        for _ in range(min(round(TRAJECTORY / step), MOST_LEAPS)):
            for i in range(n):
                momentum[i] += kick * trial[2, i]
                trial[0, i] += drift * momentum[i]
            reached = _height(problem, order, law, trial)
            for i in range(n):
                momentum[i] += kick * trial[2, i]
        for i in range(n):
            gain -= 0.5 * momentum[i] ** 2
        chance = np.exp(min(gain + reached, 0.0)) if np.isfinite(gain + reached) else 0.0
        if uniforms[turn, 1] < chance:
            point, height = trial, reached
        if turn < BURN_IN:
            step = min(step * np.exp((chance - ACCEPTED) / np.sqrt(turn + 4)), LONGEST_STEP)
        if pace_of.max() >= 0:
            trial, other_paces = point.copy(), paces.copy()
            other_likelihood = _propose_paces(
                curvature, pull, pace_of, other_paces, mean_pace,
                likelihood, other_law, pace_uniforms[turn],
            )  # fmt: skip
            reached = _height(problem, order, other_law, trial)
            gain = (reached - _marginal(other_law)) - (height - _marginal(law))
            if np.log(uniforms[turn, 2]) < gain:
                law, other_law, paces = other_law, law, other_paces
                point, height, likelihood = trial, reached, other_likelihood
        for i in range(n):
            kept[turn, i] = point[1, i]
        for i in range(5):
            kept_paces[turn, i] = paces[i]
    return kept, kept_paces


def _paths(
    model: Posterior, coefficients: Array, paces: Array, horizon: int, rng: np.random.Generator
) -> Array:
    """theta for each row of `coefficients`, continued for `horizon` dates as a random walk."""
    problem, moves = model.problem, np.isin(np.arange(5), model.pace_of)
    steps = rng.standard_normal((len(coefficients), 5, horizon))
    walks = (steps * (paces * moves)[..., None] / np.sqrt(model.box.per_year)).cumsum(axis=2)
    paths = np.empty((len(coefficients), problem.basis.shape[1] + horizon, 5))
    for path, row, walk in zip(paths, coefficients, walks, strict=True):
        logs = logs_of(problem, row)
        path[:] = model.theta(np.hstack([logs, logs[:, -1:] + walk]))
    return paths


def approximate_paths(
    model: Posterior, mode: Mode, draws: int, horizon: int, rng: np.random.Generator
) -> Array:
    """As `draw_paths`, from the normal approximation at the mode, with the paces held."""
    precision = mode.curvature + np.diag(np.append(mode.paces, 1)[model.pace_of] ** -2.0)
    noise = rng.standard_normal((len(precision), draws))
    deviations = np.linalg.solve(np.linalg.cholesky(precision).T, noise)
    coefficients = np.ascontiguousarray(mode.coefficients + deviations.T)
    return _paths(model, coefficients, mode.paces, horizon, rng)


def draw_paths(
    model: Posterior, mode: Mode, draws: int, horizon: int, rng: np.random.Generator
) -> Array:
    """theta for each draw and date, continued for `horizon` dates as a random walk."""
    pull, problem = mode.slope + mode.curvature @ mode.coefficients, model.problem
    turns = BURN_IN + -(-draws // CHAINS)

    def run(stream: np.random.Generator) -> Array:
        noise = (
            stream.standard_normal((turns, len(pull))),
            stream.random((turns, 3)),
            stream.random((turns, PACE_STEPS, 3)),
        )
        kept, paces = _chain(
            problem, model.box.order, mode.curvature, pull, model.pace_of,
            mode.paces.copy(), model.mean_pace, *noise,
        )  # fmt: skip
        return _paths(model, kept[BURN_IN:], paces[BURN_IN:], horizon, stream)

    return np.concatenate(spread(run, rng.spawn(CHAINS), "sampling"))[:draws]


def by_chain(drawn: Array) -> Array:
    """What `draw_paths` gave, with a first axis of chains, cut to the length of the shortest."""
    chains = np.array_split(drawn, CHAINS)
    return np.array([chain[: len(chains[-1])] for chain in chains])
