"""The estimated parameters on the whole real line, where searches and trajectories move freely.

Damping and frequency are logits of their ranges, and a phase shift is the inverse hyperbolic
tangent of its share of a quarter period. The rest are unbounded already.
"""

from typing import Any

import numpy as np
from scipy import special

from cycle_core.jit import Array
from cycle_core.panel.model import MAX_DAMPING, Model, Parameters, Priors, unpack


def positions(size: int, count: int) -> Any:
    """`Parameters` of whole numbers: where each lies in a theta of this size."""
    return Parameters(*(at.astype(int) for at in unpack(np.arange(size, dtype=float), count)))


class Coordinates:
    """`free` lists the positions in theta that are estimated. The others keep `start`'s values."""

    def __init__(self, model: Model, priors: Priors, start: Array) -> None:
        count = len(model.table)
        self.start, self.at = start.copy(), positions(len(start), count)
        self.estimated = np.isnan(model.fixed)
        self.estimated[self.at.loading[0]] = False
        self.estimated[self.at.log_slope] = priors.log_slope_sd > 0
        self.estimated[self.at.shift] &= (model.leader == np.arange(count)) & (model.leader > 0)
        self.free = np.flatnonzero(self.estimated)
        self.mirror = np.ones(len(start))  # the factors that turn estimated leads into lags
        self.mirror[self.at.shift[self.estimated[self.at.shift]]] = -1
        self.bounded = np.zeros(len(start), dtype=bool)
        self.bounded[np.r_[self.at.damping, self.at.frequency, self.at.shift.ravel()]] = True

    def theta(self, x: Array) -> Array:
        at, theta = self.at, self.start.copy()
        theta[self.free] = x
        theta[at.damping] = MAX_DAMPING * special.expit(theta[at.damping].clip(-20, 20))
        theta[at.frequency] = np.pi * special.expit(theta[at.frequency].clip(-20, 20))
        theta = np.where(self.estimated, theta, self.start)
        angles = np.tanh(theta[at.shift].clip(-10, 10)) * np.pi
        theta[at.shift] = angles / (2 * theta[at.frequency, None])
        return np.where(self.estimated, theta, self.start)

    def _shares(self, theta: Array) -> tuple[Array, Array, Array]:
        """Damping, frequency and the shifts, as shares of their limits."""
        frequency = theta[self.at.frequency] / np.pi
        shift = 2 * theta[self.at.shift] * frequency[:, None]
        return theta[self.at.damping] / MAX_DAMPING, frequency, shift

    def of(self, theta: Array) -> Array:
        """The coordinates of `theta`."""
        at, x = self.at, theta.copy()
        damping, frequency, shift = self._shares(theta)
        x[at.damping], x[at.frequency] = special.logit(damping), special.logit(frequency)
        x[at.shift] = np.arctanh(shift)
        return x[self.free]

    def directions(self, theta: Array) -> Array:
        """Row k is the derivative of theta by coordinate k. Its own entries are triangular."""
        at, rows = self.at, np.eye(len(theta))
        damping, frequency, shift = self._shares(theta)
        rows[at.damping, at.damping] = theta[at.damping] * (1 - damping)
        rows[at.frequency, at.frequency] = theta[at.frequency] * (1 - frequency)
        rows[at.shift, at.shift] = (1 - shift**2) / (2 * frequency[:, None])
        rows[at.frequency[:, None], at.shift] = -theta[at.shift] * (1 - frequency[:, None])
        return rows[self.free] * self.estimated

    def log_jacobian(self, theta: Array, directions: Array) -> tuple[float, Array]:
        """What turns a log density of theta into one of the coordinates, and its gradient."""
        at, gradient = self.at, np.zeros(len(theta))
        damping, frequency, shift = self._shares(theta)
        shifts = self.estimated[at.shift].sum(axis=1)
        gradient[at.damping], gradient[at.shift] = 1 - 2 * damping, -2 * shift
        gradient[at.frequency] = 1 - 2 * frequency - shifts * (1 - frequency)
        diagonal = directions[np.arange(len(self.free)), self.free]
        return float(np.log(diagonal).sum()), gradient[self.free]
