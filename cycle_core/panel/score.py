"""The exact gradient of the log likelihood, in one backward pass over the filter's output.

r and N are the smoother's. With the states' mean a and
variance P at any point of the filter, the log likelihood has the derivatives r in a, and
(r r' - N) / 2 in P. Those in the model's matrices and variances follow by the chain rule.
"""

import math
from typing import NamedTuple

import numpy as np

from cycle_core.calendar import Integers
from cycle_core.jit import Array, kernel
from cycle_core.panel.filtering import Filtered
from cycle_core.panel.model import Model, Priors, State, System, log_prior, stationary_root, unpack
from cycle_core.panel.rows import LANES, add_row, combine_rows, dot_rows, set_row, subtract_block

STEP = 1e-7


class Score(NamedTuple):
    """Derivatives of the log likelihood."""

    transition: Array
    """(regimes, 2): in damping times the frequency's cosine, and times its sine."""
    design: Array
    """(regimes, M, 2): in each series' weights on psi and psi+."""
    start: Array
    """(c, c): in the variance of the cycle's first states."""
    log_variances: Array
    """(M + 1, n): in each date's log variance, but for the cycle's at the first date."""
    log_slopes: Array


def blank(model: Model, form: System) -> Score:
    (count, n), regimes = model.table.shape, len(form.design)
    shapes = (regimes, 2), (regimes, count, 2), form.root.shape, (count + 1, n), (count,)
    return Score(*map(np.zeros, shapes))


@kernel
def look_back(
    model: Model, state: State, form: System, out: Filtered, variances: Array, score: Score
) -> None:
    """Add to `score`. `variances` are those of the first date, then the slopes' factors.

    P holds the cycle's rows of the filter's variance, and is wound back through each date's
    observations. NT holds the cycle's rows of N T, kept from the following date.
    """
    count, n = model.table.shape
    c, own, gains, width = len(form.root), 2 * model.order, out.gains, out.gains.shape[1]
    m, transition = c + 2 * count, form.transition
    design = np.zeros((len(form.design) * count, width))  # with the levels' columns
    for z in range(len(design)):
        design[z, c + z % count] = 1
        for j in range(c):
            design[z, j] = form.design[z // count, z % count, j]
    r, NK, N = np.zeros((1, width)), np.zeros((1, width)), np.zeros((m, width))
    P, NT = np.zeros((c, width)), np.zeros((c, width))
    smoothed, later = np.zeros(c), np.zeros(c)
    cycle_rows, covariances = out.cycle_rows, out.covariances
    by_transition, by_design = score.transition, score.design
    # Unsigned indices spare the hottest loops numba's check for negative ones.
    levels, slopes, end = np.uintp(c), np.uintp(c + count), np.uintp(m)
    for t in range(n - 1, -1, -1):
        for j in range(c):
            set_row(P, j, 1.0, cycle_rows, t * c + j)
            smoothed[j] = out.states[t, j] + dot_rows(P, j, r, 0)
        if t < n - 1:
            for j in range(own):
                k, regime = j ^ 1, model.regime[t + 1]
                by_transition[regime, 0] += later[j] * smoothed[j] - dot_rows(NT, j, P, j)
                by_transition[regime, 1] += (k - j) * (
                    later[j] * smoothed[k] - dot_rows(NT, j, P, k)
                )
        regime = model.regime[t]
        for o in range(model.starts[t + 1] - 1, model.starts[t] - 1, -1):
            i = model.member[o]
            combine_rows(NK, m, N, gains, o)
            u = out.innovations[o] * out.precisions[o] - dot_rows(gains, o, r, 0)
            D = out.precisions[o] + dot_rows(gains, o, NK, 0)
            score.log_variances[i, t] = 0.5 * (u * u - D) * variances[i] * state.relative[i, t]
            averaged = model.averaged[i]
            for pair in range(0, c, own):  # psi and psi+, then their sums if there are any
                for k in range(2):
                    j = pair + k
                    if pair == 0 or averaged:
                        slope = u * smoothed[j] - gains[o, j] + dot_rows(P, j, NK, 0)
                        by_design[regime, i, k] += slope
                    add_row(P, j, covariances[o, j], gains, o)
            # With z the design's row and w = N K - D z / 2, N becomes N - z w' - w z'.
            z, reach = regime * count + i, c if averaged else 2
            add_row(r, 0, u, design, z)
            add_row(NK, 0, -0.5 * D, design, z)
            add_row(N, c + i, -1.0, NK, 0)
            for j in range(reach):
                if design[z, j] != 0:
                    add_row(N, j, -design[z, j], NK, 0)
            for block in range((c + i) // LANES + 1):
                if block * LANES < reach or block == (c + i) // LANES:
                    subtract_block(N, m, NK, design, z, block)
        if t == 0:
            break
        for j in range(own - 2, own):
            shock = variances[count] * state.relative[count, t]
            score.log_variances[count, t] += 0.5 * (r[0, j] * r[0, j] - N[j, j]) * shock
        for i in range(count):
            j, shock = c + count + i, variances[count + 1 + i] * state.slopes[i, t]
            score.log_slopes[i] += 0.5 * (r[0, j] * r[0, j] - N[j, j]) * shock
            r[0, j] += r[0, c + i]
            add_row(N, j, 1.0, N, c + i)
        for level in range(levels, slopes):
            for row in range(end):
                N[row, level + slopes - levels] += N[row, level]
        kind = np.uintp(form.kind[t])
        for row in range(levels):
            later[row] = r[0, row]
            set_row(NT, row, 1.0, N, row)
            for column in range(levels):
                value = 0.0
                for inner in range(levels):
                    value += N[row, inner] * transition[kind, inner, column]
                NT[row, column] = value
        for j in range(c):
            r[0, j] = 0
            set_row(N, j, 0.0, NT, 0)
            for k in range(c):
                if transition[kind, k, j] != 0:
                    r[0, j] += transition[kind, k, j] * later[k]
                    add_row(N, j, transition[kind, k, j], NT, k)
        for first in range(levels):
            for row in range(levels, end):
                N[row, first] = N[first, row]
    for j in range(c):
        for k in range(c):
            score.start[j, k] = 0.5 * (r[0, j] * r[0, k] - N[j, k])


def _start_term(model: Model, start: Array, damping: float, frequency: float) -> float:
    """The sum of `start` times the cycle's stationary variance, for shocks of variance 1."""
    root = np.zeros(start.shape)
    stationary_root(damping, frequency, model.order, root)
    return float(np.vdot(start @ root, root))


def gradient(model: Model, state: State, form: System, out: Filtered) -> tuple[Array, Array]:
    """The derivatives in theta, and in each date's log variances, once the filter has run."""
    count, score, found = len(model.table), blank(model, form), np.zeros(len(state.theta))
    p, by = unpack(state.theta, count), unpack(found, count)
    variances = np.exp(np.concatenate([p.log_variance, p.log_slope]))
    look_back(model, state, form, out, variances, score)

    # A pair of derivatives, in a cosine and a sine, is turned to lie along and across its angle.
    turning = (score.transition @ [1, 1j]) * np.exp(-1j * p.frequency)
    shifts = p.shift[:, model.leader]
    weights = (score.design @ [1, 1j]) * np.exp(-1j * shifts * p.frequency[:, None])
    weights /= np.where(model.averaged, 3, 1)
    by_angle = weights.imag * p.loading
    by.damping[:], by.loading[:] = turning.real, weights.real.sum(axis=0)
    by.frequency[:] = turning.imag * p.damping + (by_angle * shifts).sum(axis=1)
    np.add.at(by.shift.T, model.leader, by_angle.T * p.frequency)

    start = variances[count] * score.start
    here = _start_term(model, start, p.damping[0], p.frequency[0])
    by.damping[0] += (_start_term(model, start, p.damping[0] + STEP, p.frequency[0]) - here) / STEP
    by.frequency[0] += (
        _start_term(model, start, p.damping[0], p.frequency[0] + STEP) - here
    ) / STEP
    score.log_variances[count, 0] = here
    by.log_variance[:], by.log_slope[:] = score.log_variances.sum(axis=1), score.log_slopes
    return found, score.log_variances


@kernel
def prior_gradient(theta: Array, leader: Integers, priors: Priors) -> Array:
    """Of the log prior, by differences taken toward zero, which stay within its bounds."""
    here, found = log_prior(theta, leader, priors), np.empty(len(theta))
    for k in range(len(theta)):
        held = theta[k]
        theta[k] -= math.copysign(STEP, held)
        found[k] = (log_prior(theta, leader, priors) - here) / (theta[k] - held)
        theta[k] = held
    return found
