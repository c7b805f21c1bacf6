"""Parameter paths under the exact likelihood and a smoothness prior, and their mode.

Each parameter is put on a log scale (damping as its rate of decay) and written as a level plus a
sum of cosines with independent normal weights. Weights that fall as 1/k make a random walk, which
can follow a sudden change; as 1/k^2 they make a smooth drift. The size of each parameter's
movement, its pace, has an exponential prior, so a parameter moves only as far as the data ask.
Fisher scoring finds the mode, with Whittle's information at each date as the curvature.

The likelihood says little about where the cycle ends and the trend begins, and left alone it often
lets the trend follow a long slump. So where the box has a stiffness, the first log is not
var_trend's but that of var_trend over the cycle's variance, which is constant and has an
informative prior.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.numerics import small
from cycle_core.structural import gradient, search, whittle
from cycle_core.structural.parameters import (
    CYCLE,
    DAMPING,
    FREQUENCY,
    TREND,
    Box,
    Order,
    cycle_order,
    order_of,
    to_quarterly,
    variance_gain,
)

# In the order of theta: var_trend, var_cycle, var_irregular, damping, frequency.
MEAN_PACE = np.array([0.08, 0.12, 0.08, 0.015, 0.12])
"""For a random walk, its standard deviation over a year."""
FALL_OFF = np.array([1, 1, 1, 1, 2.0])
YEARS_PER_COSINE = np.array([12, 2.5, 12, 12, 8])
LEVEL_SPREAD = np.array([2.5, 4.0, 2.0, 2.0, 1.0])
TYPICAL_PERIOD_YEARS, TYPICAL_YEARLY_DECAY = 5.5, 0.4
STIFF_SPREAD = np.array([0.65, 4.0, 2.0, 0.5, 0.25])
STIFF_PACE = np.array([0.08, 0.12, 0.08, 0.015, 0.08])
TYPICAL_STIFFNESS, STIFF_YEARLY_DECAY = 10_000.0, 0.3
"""With a stiffness, these take the place of LEVEL_SPREAD, MEAN_PACE and the typical decay."""
MAX_COSINES, MAX_STEPS, YEARS_PER_NODE, FASTEST_DECAY = 60, 100, 1.25, 5.0


class Problem(NamedTuple):
    """What the kernels need. Coefficient j adds `basis[j]` to the log of parameter `owner[j]`.

    `shocks` are variances added to the irregular's. With `relative`, the first parameter is
    var_trend over the cycle's variance.
    """

    y: Array
    basis: Array
    owner: np.ndarray
    centre: Array
    edges: Array
    low: Array
    high: Array
    shocks: Array
    relative: bool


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
        before, level = np.nan, 0.0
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
            value = level = small.exp_from(level, before, z)
            before = z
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
def make_absolute(problem: Problem, order: Order, theta: Array) -> Array:
    """Turn a relative first column of `theta` into var_trend.

    Returns var_trend's derivatives in that column, in var_cycle and in the damping: (n, 3).
    """
    n, derivatives = cycle_order(order), np.zeros((len(theta), 3))
    for t in range(len(theta)):
        derivatives[t, 0] = 1.0
        if problem.relative:
            rho = theta[t, 3]
            term, total, total_slope, denominator = 1.0, 1.0, 0.0, 1 - rho * rho
            for i in range(1, n):  # `variance_gain`, and its derivative
                term *= (rho * (n - i) / i) ** 2
                total, total_slope = total + term, total_slope + 2 * i * term / rho
                denominator *= (1 - rho * rho) ** 2
            derivatives[t, 0] = theta[t, 1] * total / denominator
            theta[t, 0] *= derivatives[t, 0]
            derivatives[t, 1] = theta[t, 0] / theta[t, 1]
            log_slope = total_slope / total + (2 * n - 1) * 2 * rho / (1 - rho * rho)
            derivatives[t, 2] = theta[t, 0] * log_slope
    return derivatives


@kernel
def evaluate(problem: Problem, order: Order, coefficients: Array, slope: Array) -> float:
    """The log-likelihood. Fills its gradient in the coefficients."""
    change = logs_of(problem, coefficients)
    theta = from_logs(problem, change)
    derivatives = make_absolute(problem, order, theta)
    value, slopes = gradient.scores(problem.y, theta, order, problem.shocks)
    for t in range(len(slopes)):
        row = min(t, len(theta) - 1)
        slopes[t, 1] += slopes[t, 0] * derivatives[row, 1]
        slopes[t, 3] += slopes[t, 0] * derivatives[row, 2]
        slopes[t, 0] *= derivatives[row, 0]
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


def _typical_within(typical: float, low: float, high: float) -> float:
    """`typical`, or the middle of bounds that leave it out."""
    return typical if low <= typical <= high else float(np.sqrt(low * high))


def _levels(box: Box) -> tuple[Array, Array, Array, Array]:
    """The prior's typical values and the spread of their logs, then the lower and upper bounds."""
    order, low, high = order_of(box.order), box.low.copy(), box.high.copy()
    decay, period = TYPICAL_YEARLY_DECAY, TYPICAL_PERIOD_YEARS
    if box.stiffness:
        period = _typical_within(TYPICAL_PERIOD_YEARS, *box.periods)
        decay = STIFF_YEARLY_DECAY * TYPICAL_PERIOD_YEARS / period
    damping = np.exp(-decay * order**1.5 / box.per_year)
    shares = [0.01 * (4 / box.per_year) ** 2, 0.3 * (1 - damping) ** (order - 1), 0.03]
    frequency = 2 * np.pi / (period * box.per_year)
    typical = np.array([*(box.scale * share for share in shares), damping, frequency])
    if not box.stiffness:
        return typical, LEVEL_SPREAD, low, high
    stiffness = _typical_within(TYPICAL_STIFFNESS, *box.stiffness)
    ratios = 1 / (to_quarterly(box.per_year) * np.array([stiffness, *box.stiffness]))
    typical[TREND], high[TREND], low[TREND] = ratios
    return typical, STIFF_SPREAD, low, high


class Posterior:
    """The posterior of one series' parameters, which are constant unless `moving`."""

    def __init__(
        self, y: Array, box: Box, moving: bool = True, shocks: Array | None = None
    ) -> None:
        self.box, self._moving = box, moving
        n, years = len(y), len(y) / box.per_year
        typical, self._spread, low, high = _levels(box)
        self.mean_pace = STIFF_PACE if box.stiffness else MEAN_PACE
        cosines = np.clip(np.ceil(years / YEARS_PER_COSINE), 2, MAX_COSINES).astype(int) * moving
        if box.stiffness:
            cosines[TREND] = 0
        counts = np.where(low < high, cosines + 1, 0)
        owner = np.repeat(np.arange(5), counts)
        wave = np.concatenate([np.arange(count) for count in counts])
        self.pace_of = np.where(wave > 0, owner, -1)
        """Which pace scales each coefficient; -1 for a level."""
        size = np.sqrt(2 * years) / np.pi / np.maximum(wave, 1) ** FALL_OFF[owner]
        waves = np.cos(
            np.pi * np.outer(np.arange(counts.max()), (np.arange(n if moving else 1) + 0.5) / n)
        )
        basis = np.where(wave > 0, size, self._spread[owner])[:, None] * waves[wave]
        cuts = np.linspace(
            0, n, min(max(round(years / YEARS_PER_NODE), 4), 2 * MAX_COSINES) + 1 if moving else 2
        )
        self._nodes = ((cuts[:-1] + cuts[1:]) / 2).astype(int) * moving
        self._seen = np.diff(np.interp(cuts, np.arange(n + 1), np.r_[0, np.cumsum(~np.isnan(y))]))
        edges = np.sort(to_logs(np.array([low, high])), axis=0)
        centre = np.clip(to_logs(typical), *edges)
        self.problem = Problem(
            search.centred(y), basis, owner, centre, edges, low, high,
            np.zeros(n) if shocks is None else shocks, box.stiffness is not None,
        )  # fmt: skip

    def loosened(self) -> "Posterior":
        """The same under weak priors, with none on the stiffness."""
        box = replace(self.box, stiffness=None)
        return Posterior(self.problem.y, box, self._moving, self.problem.shocks)

    def theta(self, logs: Array) -> Array:
        """theta, (n, 5), from logs of shape (5, n), which are overwritten."""
        theta = from_logs(self.problem, logs)
        make_absolute(self.problem, self.box.order, theta)
        return theta

    def path(self, coefficients: Array) -> Array:
        """theta at every date."""
        return self.theta(logs_of(self.problem, coefficients))

    def project(self, theta: Array) -> Array:
        """Coefficients whose paths come close to `theta`, of shape (5,) or (T, 5)."""
        _, basis, owner, centre, *_ = self.problem
        theta, reach = np.array(theta, ndmin=2), np.maximum(1.5 * self._spread, 1.5)
        if self.problem.relative:
            theta[:, TREND] /= theta[:, CYCLE] * variance_gain(theta[:, DAMPING], self.box.order)
        logs = np.clip(to_logs(theta) - centre, -reach, reach)
        return (basis * logs.T[owner]).sum(axis=1) / (basis**2).sum(axis=1)

    def starts(self) -> list[Array]:
        """The prior's typical theta, with a shorter period and with a longer one."""
        shifts = np.outer((0.7, -0.3), np.arange(5) == FREQUENCY)
        return [self.theta((self.problem.centre + shift)[:, None].copy())[0] for shift in shifts]

    def _curvature(self, coefficients: Array) -> Array:
        problem = self.problem
        change = np.ascontiguousarray(logs_of(problem, coefficients)[:, self._nodes])
        theta = from_logs(problem, change)
        jacobian = np.tile(np.eye(5), (len(theta), 1, 1))
        jacobian[:, TREND, [TREND, CYCLE, DAMPING]] = make_absolute(problem, self.box.order, theta)
        local = whittle.information_at(theta, len(problem.y), self.box.order)
        local = jacobian.transpose(0, 2, 1) @ local @ jacobian
        loads = (problem.basis[:, self._nodes] * change[problem.owner] * np.sqrt(self._seen)).T
        rows = [
            loads[:, problem.owner == i].T @ (local[:, i, problem.owner] * loads) for i in range(5)
        ]
        return np.vstack(rows)

    def mode(self, start: Array) -> Mode:
        """Alternate a scoring step with a step of the paces towards the mode of their logs."""
        coefficients, paces = self.project(start), self.mean_pace.copy()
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
                ((coefficients + step) ** 2 @ member + paces**2) / (used + paces / self.mean_pace)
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
        evidence += np.sum(np.log(paces) - paces / self.mean_pace)
        return Mode(coefficients, paces, slope, curvature, evidence, converged)
