"""The model in state space form, for parameters that may change at every date.

The states are the level, the slope, and a pair for each order of the cycle. Each pair is turned
by the cycle's frequency, damped, and fed by the next pair; the last pair takes the shocks. The
first pair's first state is the cycle (Harvey and Trimbur 2003, in Trimbur's 2006 timing).
Row t of theta carries the state from t to t + 1.
"""

import numpy as np

from cycle_core.jit import Array, kernel
from cycle_core.statespace import StateSpace
from cycle_core.structural.parameters import (
    CYCLE,
    DAMPING,
    FREQUENCY,
    IRREGULAR,
    TREND,
    Order,
    cycle_order,
    order_of,
)

LEVEL_STATE, CYCLE_STATE = 0, 2


@kernel
def initial_variance(theta: Array, order: Order) -> Array:
    """The cycle's stationary variance, with zeros for the diffuse trend.

    A pair is one complex number, so the covariances C follow from a scalar recursion.
    """
    n, m = cycle_order(order), 2 * len(order) + 2
    turn = theta[3] * (np.cos(theta[4]) - 1j * np.sin(theta[4]))
    C, P = np.zeros((n + 1, n + 1), np.complex128), np.zeros((m, m))
    C[n, n] = theta[1]
    for i in range(n - 1, -1, -1):
        for j in range(n - 1, -1, -1):
            fed = turn * C[i, j + 1] + turn.conjugate() * C[i + 1, j] + C[i + 1, j + 1]
            C[i, j] = fed / (1 - theta[3] ** 2)
            P[2 * i + 2, 2 * j + 2] = P[2 * i + 3, 2 * j + 3] = C[i, j].real
            P[2 * i + 3, 2 * j + 2], P[2 * i + 2, 2 * j + 3] = C[i, j].imag, -C[i, j].imag
    return P


def state_space(theta: Array, order: Order) -> StateSpace:
    """Equations 1 to 3 of Koopman and Wong (2006), for theta of shape (5,) or (T, 5)."""
    theta, m = np.atleast_2d(theta), 2 * order_of(order) + 2
    turn = theta[:, DAMPING] * np.exp(1j * theta[:, FREQUENCY])
    transition, variance = np.zeros((2, len(theta), m, m))
    transition[:, 0, :2] = transition[:, 1, 1] = 1
    for i in range(2, m, 2):
        transition[:, i, i] = transition[:, i + 1, i + 1] = turn.real
        transition[:, i, i + 1], transition[:, i + 1, i] = turn.imag, -turn.imag
    for i in range(2, m - 2):
        transition[:, i, i + 2] = 1
    variance[:, 1, 1] = theta[:, TREND]
    variance[:, -2, -2] = variance[:, -1, -1] = theta[:, CYCLE]
    design = np.zeros((1, m))
    design[0, LEVEL_STATE] = design[0, CYCLE_STATE] = 1
    return StateSpace(
        design=design,
        noise_variance=theta[:, [IRREGULAR]],
        transition=transition,
        state_variance=variance,
        initial_variance=initial_variance(theta[0].copy(), order)[:m, :m],
        diffuse=(0, 1),
    )


@kernel
def _run(theta: Array, state: Array, shocks: Array) -> tuple[Array, Array]:
    y, cycle, m = np.empty(len(shocks)), np.empty(len(shocks)), len(state)
    for t in range(len(shocks)):
        now = theta[min(t, len(theta) - 1)]
        y[t], cycle[t] = state[0] + state[2] + np.sqrt(now[2]) * shocks[t, 3], state[2]
        state[0], state[1] = state[0] + state[1], state[1] + np.sqrt(now[0]) * shocks[t, 0]
        co, si, size = now[3] * np.cos(now[4]), now[3] * np.sin(now[4]), np.sqrt(now[1])
        for i in range(2, m, 2):
            c, d = (
                (state[i + 2], state[i + 3])
                if i < m - 2
                else (size * shocks[t, 1], size * shocks[t, 2])
            )
            state[i], state[i + 1] = (
                c + co * state[i] + si * state[i + 1],
                d + co * state[i + 1] - si * state[i],
            )
    return y, cycle


def simulate(
    theta: Array, order: Order, dates: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """A series from the model, and its true cycle."""
    theta, m = np.atleast_2d(theta), 2 * order_of(order) + 2
    root = np.linalg.cholesky(initial_variance(theta[0], order)[2:m, 2:m])
    state = np.append(np.zeros(2), root @ rng.standard_normal(len(root)))
    return _run(theta, state, rng.standard_normal((dates, 4)))
