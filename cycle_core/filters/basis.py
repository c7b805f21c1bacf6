"""Penalized splines in banded form.

Bloechl (2014) writes a spline of degree l with truncated powers, whose normal equations are
dense and ill-conditioned. B-splines span the same functions. The coefficient of a truncated
power is the jump in the l-th derivative at its knot, over l!, and that is a combination of
l + 2 neighbouring B-spline coefficients. So the same fit is a banded least-squares problem.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field
from scipy.interpolate import BSpline

from cycle_core import banded, calendar
from cycle_core.errors import InputError, NotApplicableError
from cycle_core.jit import Array, kernel
from cycle_core.observed import Observed
from cycle_core.settings import Settings, settings

Knots = int | tuple[int, ...] | None
"""A knot at every date (None), a count of even knots, or the rows of the inner ones."""


def listed_dates(value: Any) -> Any:
    """A list of dates as text. Anything else is left for the setting's type to judge."""
    return tuple(map(str, value)) if isinstance(value, list | tuple | pd.Index) else value


@settings
class KnotSettings(Settings):
    degree: int = Field(default=1, ge=1, le=3, description="Of the spline's polynomial pieces.")
    knots: Annotated[int | tuple[str, ...] | None, BeforeValidator(listed_dates)] = Field(
        default=None,
        description="A count of evenly spaced knots, or a list of dates. By default every date.",
    )


def rows_of(data: Observed, dates: tuple[str, ...]) -> list[int]:
    """The row at which each date begins. It may lie outside the data, as in an early vintage."""
    return [calendar.span(date, data.per_year)[0] - data.first for date in dates]


def chosen_knots(data: Observed, chosen: KnotSettings) -> Knots:
    if isinstance(chosen.knots, tuple):
        rows = {row for row in rows_of(data, chosen.knots) if 0 < row < len(data) - 1}
        if not rows:
            raise NotApplicableError(
                f"no knot lies inside the data, {data.periods[0]} to {data.periods[-1]}"
            )
        return tuple(sorted(rows))
    if chosen.knots is not None and chosen.knots < 3:
        raise InputError(f"setting knots = {chosen.knots}: a spline needs at least 3")
    if chosen.knots is not None and chosen.knots > len(data):
        raise NotApplicableError(f"too short: {len(data)} dates for {chosen.knots} knots")
    return chosen.knots


def knot_positions(size: int, knots: Knots) -> Array:
    """Where the knots lie, in rows, with one at each end."""
    if isinstance(knots, tuple):
        return np.array([0, *knots, size - 1], dtype=float)
    return np.linspace(0, size - 1, knots or size)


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
        beyond = (size - 1) / (len(inside) - 1) * np.arange(1, degree + 1)
        positions = np.concatenate([-beyond[::-1], inside, size - 1 + beyond])
        design = BSpline.design_matrix(np.arange(float(size)), positions, degree)
        jumps = np.ones((len(inside) + degree - 1, 1))
        for order in range(1, degree + 2):
            wider = np.zeros((len(jumps) - 1, order + 1))
            wider[:, 1:] = jumps[1:]
            wider[:, :-1] -= jumps[:-1]
            spans = positions[degree + 1 :][: len(wider)] - positions[order:][: len(wider)]
            jumps = wider / spans[:, None] if order <= degree else wider
        starts = design.indices[:: degree + 1].astype(np.int64)
        return cls(starts, design.data.reshape(size, degree + 1), jumps)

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
