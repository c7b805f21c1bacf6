"""The posterior mode with constant variances, and the posterior's curvature at any point."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from cycle_core.calendar import Integers
from cycle_core.jit import Array
from cycle_core.panel.filtering import Filtered, run_filter, workspace
from cycle_core.panel.model import (
    MAX_DAMPING,
    Model,
    Priors,
    State,
    blank_state,
    log_prior,
    system,
    typical_damping,
    unpack,
)

STEP = 1e-6
SCORING_STEPS = 8
SETTLED = 0.02
"""A search has converged when it is within about this log density of the top."""


class Mode(NamedTuple):
    state: State
    converged: bool


def log_posterior(model: Model, priors: Priors, state: State, theta: Array, out: Filtered) -> float:
    """At `theta`, given the rest of `state`, with trends and cycle integrated out."""
    prior = log_prior(theta, model.leader, priors)
    if not np.isfinite(prior):
        return -np.inf
    height = prior + run_filter(model, theta, state, system(model, theta), out)
    return height if np.isfinite(height) else -np.inf


def information(model: Model, priors: Priors, state: State, directions: Array) -> Array:
    """The curvature of the log posterior along the rows of `directions`.

    The likelihood's part is Harvey's (1989) information matrix, from the derivatives of the
    innovations and their variances. It cannot be negative, even far from the mode.
    """
    out, usual, rows = workspace(model), model.diffuse < 0, []
    for theta in (state.theta, *(state.theta + STEP * directions)):
        run_filter(model, theta, state, system(model, theta), out)
        rows.append((out.innovations[usual], np.log(out.precisions[usual])))
    errors, logs = np.array(rows).transpose(1, 0, 2)
    slopes = np.hstack(
        [(errors[1:] - errors[0]) * np.exp(logs[0] / 2), (logs[1:] - logs[0]) / 2**0.5]
    )
    spread = np.empty(len(state.theta))
    prior = unpack(spread, len(model.table))
    prior.damping[:] = prior.frequency[:] = 0.2
    prior.loading[:], prior.shift[:] = priors.loading_sd, priors.shift_sd
    prior.log_variance[:], prior.log_slope[:] = priors.log_variance_sd, priors.log_slope_sd or 1
    slopes = np.hstack([slopes / STEP, directions / spread])
    return np.einsum("ik,jk->ij", slopes, slopes)


def free(model: Model, priors: Priors, size: int) -> Integers:
    """The positions in theta of the parameters that are estimated."""
    count = len(model.table)
    flags = np.ones(size)
    p = unpack(flags, count)
    p.loading[0], p.log_slope[:] = 0, priors.log_slope_sd > 0
    p.shift[:] = (model.leader == np.arange(count)) & (model.leader > 0)
    return np.flatnonzero(flags)


def _start(model: Model, priors: Priors) -> State:
    """The priors' centre, at which only the base series has the cycle."""
    state = blank_state(model, priors)
    p = unpack(state.theta, len(model.table))
    p.frequency[:] = (
        np.pi * (priors.frequency_a - 1) / (priors.frequency_a + priors.frequency_b - 2)
    )
    p.damping[:] = typical_damping(p.frequency[0], model.order)
    p.loading[0], p.log_variance[:] = 1, priors.log_variance_mean
    return state


def _backtrack(loss: Callable[[Array], float], x: Array, step: Array) -> Array:
    """A line search that halves `step` until the loss falls. It stays at `x` if none does."""
    here = loss(x)
    for halvings in range(12):
        trial = x + step / 2**halvings
        if loss(trial) < here:
            return trial
    return x


def find(model: Model, priors: Priors) -> Mode:
    """Climb by scoring steps, which are safe far from the top, and finish with BFGS."""
    state, out = _start(model, priors), workspace(model)
    count, start = len(model.table), state.theta.copy()
    moved = free(model, priors, len(start))

    def bounded(x: Array) -> Array:
        theta = start.copy()
        theta[moved] = x
        p = unpack(theta, count)
        p.damping[:] = MAX_DAMPING * special.expit(p.damping.clip(-20, 20))
        p.frequency[:] = np.pi * special.expit(p.frequency.clip(-20, 20))
        p.shift[:] = np.tanh(p.shift.clip(-10, 10)) * np.pi / (2 * p.frequency[:, None])
        return theta

    def depth(x: Array) -> float:
        return -log_posterior(model, priors, state, bounded(x), out)

    def slope(x: Array) -> Array:
        return optimize.approx_fprime(x, depth, STEP)

    def spread(x: Array) -> Array:
        state.theta[:] = bounded(x)
        directions = (
            np.array([bounded(x + STEP * e) for e in np.eye(len(x))]) - state.theta
        ) / STEP
        inverse = np.linalg.inv(information(model, priors, state, directions) + np.eye(len(x)) / 10)
        return (inverse + inverse.T) / 2

    x = start.copy()
    p = unpack(x, count)
    p.damping[:] = special.logit(p.damping / MAX_DAMPING)
    p.frequency[:] = special.logit(p.frequency / np.pi)
    x = x[moved]
    for _ in range(SCORING_STEPS):
        step = -spread(x) @ slope(x)
        step /= max(1, np.abs(step).max() / 2)
        x = _backtrack(depth, x, step)
    for _ in range(4):
        root = np.linalg.cholesky(spread(x))
        with np.errstate(invalid="ignore"):  # a line search may try an impossible point
            found = optimize.minimize(
                lambda z, x=x, root=root: depth(x + root @ z),
                np.zeros(len(x)),
                method="BFGS",
                options={"gtol": SETTLED, "eps": 1e-4, "maxiter": 40},
            )
        x = x + root @ found.x
        converged = bool(found.jac @ found.jac / 2 < SETTLED)
        if converged:
            break
    state.theta[:] = bounded(x)
    return Mode(state, converged)
