"""Hamilton's filter for a chain of two regimes, with its smoother and sampler.

Regime 0 is expansion and 1 is recession. The state is a history of the last few regimes, held as
the bits of a number: bit k is the regime k months ago. `transition[i, j]` is the probability that
regime j follows regime i. Arrays over time and histories have shape (T, 2 ** months).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cycle_core.jit import Array, kernel


class Filtered(NamedTuple):
    """Each history's probability given the data before each month, and up to it."""

    predicted: Array
    filtered: Array
    log_likelihood: float


def histories(months: int) -> NDArray[np.int64]:
    """Row h holds history h's regimes, the newest first."""
    return (np.arange(2**months)[:, None] >> np.arange(months)) & 1


def in_recession(probabilities: Array) -> Array:
    """The probability that the newest regime is recession, from those of the histories."""
    return np.clip(probabilities[:, 1::2].sum(axis=1), 0.0, 1.0)


@kernel
def _stationary(transition: Array, history: int, count: int) -> float:
    chance = 1.0
    while count > 2:
        chance *= transition[history >> 1 & 1, history & 1]
        history, count = history >> 1, count >> 1
    return chance * transition[1 - history, history] / (transition[0, 1] + transition[1, 0])


@kernel
def _less_largest(log_density: Array, relative: Array) -> float:
    """Take each month's largest value from its others, and return the sum of those taken."""
    months, count = log_density.shape
    taken = 0.0
    for t in range(months):
        largest = log_density[t, 0]
        for h in range(1, count):
            if log_density[t, h] > largest:
                largest = log_density[t, h]
        for h in range(count):
            relative[t, h] = log_density[t, h] - largest
        taken += largest
    return taken


@kernel
def _forward(density: Array, transition: Array, predicted: Array, filtered: Array) -> float:
    months, count = density.shape
    log_likelihood, product = 0.0, 1.0
    for t in range(months):
        total = 0.0
        for h in range(count):
            if t == 0:
                predicted[t, h] = _stationary(transition, h, count)
            else:
                # The two histories that h can follow differ in their oldest regime.
                one, other = h >> 1, (h + count) >> 1
                predicted[t, h] = (
                    filtered[t - 1, one] * transition[one & 1, h & 1]
                    + filtered[t - 1, other] * transition[other & 1, h & 1]
                )
            filtered[t, h] = predicted[t, h] * density[t, h]
            total += filtered[t, h]
        for h in range(count):
            filtered[t, h] /= total
        # A logarithm costs more than the rest of the month, so one serves many months.
        product *= total
        if product < 1e-100:
            log_likelihood, product = log_likelihood + math.log(product), 1.0
    return log_likelihood + math.log(product)


@kernel
def _backward(
    predicted: Array, filtered: Array, transition: Array, smoothed: Array, moves: Array
) -> None:
    months, count = filtered.shape
    for t in range(months - 2, -1, -1):
        for h in range(count):
            for regime in range(2):
                following = (2 * h + regime) & (count - 1)
                if smoothed[t + 1, following] > 0:
                    share = filtered[t, h] * transition[h & 1, regime] / predicted[t + 1, following]
                    smoothed[t, h] += share * smoothed[t + 1, following]
                    moves[h & 1, regime] += share * smoothed[t + 1, following]


@kernel
def _trace_back(
    predicted: Array, filtered: Array, transition: Array, uniform: Array, path: NDArray[np.int64]
) -> None:
    months, count = filtered.shape
    for t in range(months - 2, -1, -1):
        h = path[t + 1]
        one, other = h >> 1, (h + count) >> 1
        chance = filtered[t, one] * transition[one & 1, h & 1] / predicted[t + 1, h]
        path[t] = one if uniform[t] < chance else other


def run_filter(log_density: Array, transition: Array) -> Filtered:
    """Filter from the stationary distribution, given each month's log density by history."""
    relative, predicted, filtered = np.empty((3, *log_density.shape))
    log_likelihood = _less_largest(np.ascontiguousarray(log_density), relative)
    log_likelihood += _forward(np.exp(relative), transition, predicted, filtered)
    return Filtered(predicted, filtered, log_likelihood)


def smooth(found: Filtered, transition: Array) -> tuple[Array, Array]:
    """Each history's probability given all the data, and the expected count of each transition."""
    smoothed, moves = np.zeros_like(found.filtered), np.zeros((2, 2))
    smoothed[-1] = found.filtered[-1]
    _backward(found.predicted, found.filtered, transition, smoothed, moves)
    return smoothed, moves


def look_back(found: Filtered, transition: Array, months: int) -> Array:
    """Entry [t, k] is the probability of recession in month t - k, given the data up to month t.

    It is NaN where month t - k is before the sample.
    """
    length, count = found.filtered.shape
    older, newer = np.ogrid[:count, :count]
    follows = older % (count // 2) == newer // 2
    step = follows * transition[older & 1, newer & 1]
    predicted = np.maximum(found.predicted, np.finfo(float).tiny)
    views, by_history = np.full((length, months), np.nan), found.filtered
    for k in range(min(months, length)):
        views[k:, k] = in_recession(by_history)
        rows = len(by_history)
        by_history = found.filtered[: rows - 1] * (by_history[1:] / predicted[1:rows] @ step.T)
    return views


def sample(found: Filtered, transition: Array, rng: np.random.Generator) -> NDArray[np.int64]:
    """A draw of each month's history, given all the data."""
    months, count = found.filtered.shape
    path = np.empty(months, dtype=np.int64)
    path[-1] = rng.choice(count, p=found.filtered[-1])
    _trace_back(found.predicted, found.filtered, transition, rng.random((months,)), path)
    return path
