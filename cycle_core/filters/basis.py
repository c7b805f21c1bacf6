"""Penalized splines in banded form.

Bloechl (2014) writes a spline of degree l with truncated powers, whose normal equations are
dense and ill-conditioned. B-splines span the same functions. The coefficient of a truncated
power is the jump in the l-th derivative at its knot, over l!, and that is a combination of
l + 2 neighbouring B-spline coefficients. So the same fit is a banded least-squares problem.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cycle_core.filters.knots import Knots, knot_positions
from cycle_core.jit import Array, kernel
from cycle_core.numerics import banded, bsplines


@dataclass(frozen=True, eq=False)
class Basis:
    """Date t has the B-splines `values[t]`, from number `starts[t]` on.

    The truncated power at inner knot j has the coefficient `jumps[j] . c[j:]`.
    """

    starts: NDArray[np.int64]
    values: Array
    jumps: Array

    @classmethod
    def of(cls, size: int, degree: int, knots: Knots) -> "Basis":
        inside = knot_positions(size, knots)
        positions = bsplines.extended(inside, degree)
        jumps = np.ones((len(inside) + degree - 1, 1))
        for order in range(1, degree + 2):
            wider = np.zeros((len(jumps) - 1, order + 1))
            wider[:, 1:] = jumps[1:]
            wider[:, :-1] -= jumps[:-1]
            spans = positions[degree + 1 :][: len(wider)] - positions[order:][: len(wider)]
            jumps = wider / spans[:, None] if order <= degree else wider
        return cls(*bsplines.design(size, inside, degree), jumps)

    def factor(self, penalties: Array) -> Array:
        """The banded factor of the normal equations of a series without gaps."""
        zeros = np.zeros(len(self.starts))
        return _fit(self.starts, self.values, self.jumps, penalties, zeros)[0]

    def smooth(self, penalties: Array, y: Array) -> Array:
        """The spline through `y`, which may have gaps, with one penalty for each inner knot."""
        return _fit(self.starts, self.values, self.jumps, penalties, y)[1]


@kernel
def _fit(
    starts: NDArray[np.int64], values: Array, jumps: Array, penalties: Array, y: Array
) -> tuple[Array, Array]:
    width = jumps.shape[1]
    count = len(jumps) + width - 1
    factor, c, row = np.zeros((count, width)), np.zeros(count), np.zeros(width)
    t = 0
    for start in range(count):
        while t < len(y) and starts[t] == start:
            if not np.isnan(y[t]):
                for k in range(width):
                    row[k] = values[t, k] if k < width - 1 else 0.0
                banded.add_row(factor, c, start, row, 1.0, y[t])
            t += 1
        if start < len(jumps):
            for k in range(width):
                row[k] = jumps[start, k]
            banded.add_row(factor, c, start, row, penalties[start], 0.0)
    banded.backward(factor, c)
    fitted = np.zeros(len(y))
    for t in range(len(y)):
        for k in range(width - 1):
            fitted[t] += values[t, k] * c[starts[t] + k]
    return factor, fitted
