"""Parameter paths under the exact likelihood and a smoothness prior, and their mode.

Each parameter is put on a log scale (damping as its rate of decay) and written as a level plus a
sum of cosines with independent normal weights. Weights that fall as 1/k make a random walk, which
can follow a sudden change; as 1/k^2 they make a smooth drift. The size of each parameter's
movement, its pace, has an exponential prior, so a parameter moves only as far as the data ask.
Fisher scoring finds the mode, with Whittle's information at each date as the curvature.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.structural import gradient, search, whittle
from cycle_core.structural.parameters import DAMPING, Box, Order

# In the order of theta: var_trend, var_cycle, var_irregular, damping, frequency.
MEAN_PACE = np.array([0.08, 0.12, 0.08, 0.015, 0.12])
"""For a random walk, its standard deviation over a year."""
FALL_OFF = np.array([1, 1, 1, 1, 2.0])
YEARS_PER_COSINE = np.array([12, 2.5, 12, 12, 8])
LEVEL_SPREAD = np.array([2.5, 4.0, 2.0, 2.0, 1.0])
TYPICAL_PERIOD_YEARS, TYPICAL_YEARLY_DECAY = 5.5, 0.4
MAX_COSINES, MAX_STEPS, YEARS_PER_NODE, FASTEST_DECAY = 60, 100, 1.25, 5.0


class Problem(NamedTuple):
    """What the kernels need. Coefficient j adds `basis[j]` to the log of parameter `owner[j]`."""

    y: Array
    basis: Array
    owner: np.ndarray
    centre: Array
    edges: Array
    low: Array
    high: Array


def to_logs(theta: Array) -> Array:
    logged = np.array(theta)
    logged[..., DAMPING] = -np.log(np.maximum(theta[..., DAMPING], np.exp(-FASTEST_DECAY)))
    return np.log(np.maximum(logged, 1e-300))


@kernel
def from_logs(problem: Problem, x: Array) -> Array:
    """theta, (n, 5), from logs of shape (5, n), which are overwritten with the derivative.

    Near a bound the logs bend, so as to stay inside it.
    """
    theta = np.empty((x.shape[1], 5))
    for i in range(5):
        bottom, top = problem.edges[0, i], problem.edges[1, i]
        reach = min(0.2, (top - bottom) / 4)
        for t in range(x.shape[1]):
            z, bend = x[i, t], 1.0
            if reach == 0:
                z, bend = bottom, 0.0
            elif z < bottom + reach:
                bend = np.exp((z - bottom) / reach - 1)
                z = bottom + reach * bend
            elif z > top - reach:
                bend = np.exp((top - z) / reach - 1)
                z = top - reach * bend
            value = np.exp(z)
            x[i, t] = value * bend
            if i == 3:
                value = np.exp(-value)
                x[i, t] *= -value
            theta[t, i] = min(max(value, problem.low[i]), problem.high[i])
    return theta


@vector_kernel
def logs_of(problem: Problem, coefficients: Array) -> Array:
    """The paths on the log scale, (5, T); (5, 1) if no parameter moves."""
    basis = problem.basis
    x = np.empty((5, basis.shape[1]))
    for i in range(5):
        for t in range(x.shape[1]):
            x[i, t] = problem.centre[i]
    for j in range(len(coefficients)):
        row, weight = x[problem.owner[j]], coefficients[j]
        for t in range(len(row)):
            row[t] += weight * basis[j, t]
    return x


@vector_kernel
def _chain(problem: Problem, slopes: Array, change: Array, slope: Array) -> None:
    """From the gradient in each date's theta to the gradient in the coefficients."""
    for i in range(5):
        if change.shape[1] == 1:
            for t in range(1, len(slopes)):
                slopes[0, i] += slopes[t, i]
        for t in range(change.shape[1]):
            change[i, t] *= slopes[t, i]
    for j in range(len(slope)):
        row, total = change[problem.owner[j]], 0.0
        for t in range(len(row)):
            total += row[t] * problem.basis[j, t]
        slope[j] = total


@kernel
def evaluate(problem: Problem, order: Order, coefficients: Array, slope: Array) -> float:
    """The log-likelihood. Fills its gradient in the coefficients."""
    change = logs_of(problem, coefficients)
    value, slopes = gradient.scores(problem.y, from_logs(problem, change), order)
    _chain(problem, slopes, change, slope)
    return value


@dataclass(frozen=True)
class Mode:
    """The coefficients at the mode, the paces, and the likelihood's slope and curvature there."""

    coefficients: Array
    paces: Array
    slope: Array
    curvature: Array
    evidence: float
    """Laplace's approximation to the log of the posterior mass around this mode."""
    converged: bool


class Posterior:
    """The posterior of one series' parameters, which are constant unless `moving`."""

    def __init__(self, y: Array, box: Box, moving: bool = True) -> None:
        self.box = box
        n, years, order = len(y), len(y) / box.per_year, len(box.order)
        cosines = np.clip(np.ceil(years / YEARS_PER_COSINE), 2, MAX_COSINES).astype(int) * moving
        counts = np.where(box.free, cosines + 1, 0)
        owner = np.repeat(np.arange(5), counts)
        wave = np.concatenate([np.arange(count) for count in counts])
        self.pace_of = np.where(wave > 0, owner, -1)
        """Which pace scales each coefficient; -1 for a level."""
        size = np.sqrt(2 * years) / np.pi / np.maximum(wave, 1) ** FALL_OFF[owner]
        waves = np.cos(
            np.pi * np.outer(np.arange(counts.max()), (np.arange(n if moving else 1) + 0.5) / n)
        )
        basis = np.where(wave > 0, size, LEVEL_SPREAD[owner])[:, None] * waves[wave]
        cuts = np.linspace(
            0, n, min(max(round(years / YEARS_PER_NODE), 4), 2 * MAX_COSINES) + 1 if moving else 2
        )
        self._nodes = ((cuts[:-1] + cuts[1:]) / 2).astype(int) * moving
        self._seen = np.diff(np.interp(cuts, np.arange(n + 1), np.r_[0, np.cumsum(~np.isnan(y))]))
        damping = np.exp(-TYPICAL_YEARLY_DECAY * order**1.5 / box.per_year)
        shares = [0.01 * (4 / box.per_year) ** 2, 0.3 * (1 - damping) ** (order - 1), 0.03]
        typical = [
            *(box.scale * s for s in shares),
            damping,
            2 * np.pi / (TYPICAL_PERIOD_YEARS * box.per_year),
        ]
        edges = np.sort(to_logs(np.array([box.low, box.high])), axis=0)
        centre = np.clip(to_logs(np.array(typical)), *edges)
        self.problem = Problem(search.centred(y), basis, owner, centre, edges, box.low, box.high)

    def path(self, coefficients: Array) -> Array:
        """theta at every date."""
        return from_logs(self.problem, logs_of(self.problem, coefficients))

    def project(self, theta: Array) -> Array:
        """Coefficients whose paths come close to `theta`, of shape (5,) or (T, 5)."""
        _, basis, owner, centre, *_ = self.problem
        logs = np.clip(
            to_logs(np.atleast_2d(theta)) - centre, -1.5 * LEVEL_SPREAD, 1.5 * LEVEL_SPREAD
        )
        return (basis * logs.T[owner]).sum(axis=1) / (basis**2).sum(axis=1)

    def _curvature(self, coefficients: Array) -> Array:
        problem = self.problem
        change = np.ascontiguousarray(logs_of(problem, coefficients)[:, self._nodes])
        local = whittle.information_at(from_logs(problem, change), len(problem.y), self.box.order)
        loads = (problem.basis[:, self._nodes] * change[problem.owner] * np.sqrt(self._seen)).T
        rows = [
            loads[:, problem.owner == i].T @ (local[:, i, problem.owner] * loads) for i in range(5)
        ]
        return np.vstack(rows)

    def mode(self, start: Array) -> Mode:
        """Alternate a scoring step with a step of the paces towards the mode of their logs."""
        coefficients, paces = self.project(start), MEAN_PACE.copy()
        member = self.pace_of[:, None] == np.arange(5)
        slope, next_slope = np.empty((2, len(coefficients)))
        value = evaluate(self.problem, self.box.order, coefficients, slope)
        for _ in range(MAX_STEPS):
            curvature, precision = (
                self._curvature(coefficients),
                np.append(paces, 1)[self.pace_of] ** -2.0,
            )
            root = lapack.dpotrf(curvature + np.diag(precision), lower=True)[0]
            inverse_root = lapack.dtrtri(root, lower=True)[0]
            pull = slope - precision * coefficients
            step = inverse_root.T @ (inverse_root @ pull)
            height = value - precision @ coefficients**2 / 2
            used = (1 - precision * (inverse_root**2).sum(axis=0)) @ member
            new = np.sqrt(
                ((coefficients + step) ** 2 @ member + paces**2) / (used + paces / MEAN_PACE)
            )
            if converged := bool(step @ pull < 1e-3 and np.abs(np.log(new / paces)).max() < 5e-3):
                break
            step /= max(1.0, np.abs(logs_of(self.problem, step).T - self.problem.centre).max())
            for share in 0.5 ** np.arange(12):
                trial = coefficients + share * step
                reached = evaluate(self.problem, self.box.order, trial, next_slope)
                if reached - precision @ trial**2 / 2 >= height + 0.25 * share * (step @ pull):
                    coefficients, value, slope = trial, reached, next_slope.copy()
                    break
            paces = new
        evidence = height + np.log(precision).sum() / 2 - np.log(root.diagonal()).sum()
        evidence += np.sum(np.log(paces) - paces / MEAN_PACE)
        return Mode(coefficients, paces, slope, curvature, evidence, converged)
