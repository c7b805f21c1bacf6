"""Cubic P-splines on equal knots, with a second-difference penalty (Eilers and Marx 1996)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cycle_core.jit import Array
from cycle_core.numerics import banded, bsplines


class Basis(NamedTuple):
    """Date t has the four `weights[t]` on the coefficients from `first[t]` on.

    `penalty` is L'L, for the second differences L, as a band matrix.
    """

    first: NDArray[np.int64]
    weights: Array
    penalty: Array

    @property
    def columns(self) -> NDArray[np.int64]:
        return self.first[:, None] + np.arange(4)

    def curve(self, coefficients: Array) -> Array:
        return np.einsum("tj,tj->t", self.weights, coefficients[self.columns])

    def covariance(self, band: Array, stride: int = 1, one: int = 0, other: int = 0) -> Array:
        """The covariance of two curves at each date, from the band of their coefficients'.

        `stride` curves have their coefficients interleaved; `one` and `other` pick two.
        """
        rows, columns = (stride * self.columns + part for part in (one, other))
        rows, columns = rows[:, :, None], columns[:, None, :]
        block = band[np.minimum(rows, columns), np.abs(rows - columns)]
        return np.einsum("ti,tij,tj->t", self.weights, block, self.weights)


def basis(size: int, spacing: float) -> Basis:
    """B-splines for `size` dates, with knots about `spacing` dates apart."""
    pieces = max(round((size - 1) / spacing), 1)
    first, weights = bsplines.design(size, np.linspace(0, size - 1, pieces + 1), degree=3)
    penalty = np.zeros((pieces + 3, 4))
    for i, a in enumerate((1, -2, 1)):
        for k, b in enumerate((1, -2, 1)[i:]):
            penalty[i : i + pieces + 1, k] += a * b
    return Basis(first, weights, penalty)


@dataclass(frozen=True)
class Smoother:
    """A P-spline that halves a wave of `period` dates. `degrees` is its hat matrix's trace."""

    basis: Basis
    seen: NDArray[np.bool_]
    period: float
    factor: Array
    degrees: float

    def coefficients(self, y: Array) -> Array:
        weighted = self.basis.weights * np.where(self.seen, y, 0.0)[:, None]
        total = np.bincount(self.basis.columns.ravel(), weighted.ravel()).astype(float)
        banded.solve(self.factor, total)
        return total

    def __call__(self, y: Array) -> Array:
        return self.basis.curve(self.coefficients(y))

    @property
    def variance(self) -> Array:
        """The posterior variance of the curve, for noise of variance 1."""
        return self.basis.covariance(banded.inverse_band(self.factor))


def smoother(basis: Basis, seen: NDArray[np.bool_], period: float) -> Smoother:
    """The smoother of the `seen` dates whose gain is about a half at `period` dates."""
    count = len(basis.penalty)
    spacing, weights = (len(seen) - 1) / (count - 3), basis.weights * seen[:, None]
    gram = np.zeros((count, 4))
    for i in range(4):
        for j in range(i, 4):
            gram[:, j - i] += np.bincount(basis.first + i, weights[:, i] * weights[:, j], count)
    factor = gram + spacing * (period / (2 * np.pi * spacing)) ** 4 * basis.penalty
    if not banded.cholesky(factor):
        raise FloatingPointError(f"a spline with a period of {period:g} dates is singular")
    degrees = (banded.inverse_band(factor) * gram).sum(axis=0) @ [1, 2, 2, 2]
    return Smoother(basis, seen, period, factor, float(degrees))
