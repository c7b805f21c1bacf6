"""Ideal filters, and the frequency grids on which a real filter's loss is summed."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from cycle_core.errors import InputError
from cycle_core.jit import Array

Years = Annotated[float, Field(ge=0, le=10_000)]
LONGEST_CYCLE_YEARS = 8.0
STEP = 0.001


class Band(NamedTuple):
    """The periods that an ideal cycle holds. A minimum of 0 makes it a high-pass filter."""

    min_period_years: float = 0.0
    max_period_years: float = LONGEST_CYCLE_YEARS

    def cutoffs(self, per_year: int) -> tuple[float, float]:
        """The lowest and highest frequency in radians a period; the highest is at most pi."""
        shortest, longest = (years * per_year for years in self)
        if not longest > 2:
            raise InputError(
                f"max_period_years must exceed two observations, {2 / per_year:.3g} years"
            )
        if not 0 <= shortest < longest:
            raise InputError(
                f"min_period_years ({self.min_period_years:g}) must be at least 0 and below "
                f"max_period_years ({self.max_period_years:g})"
            )
        return 2 * np.pi / longest, 2 * np.pi / max(shortest, 2)


HIGH_PASS = Band()
"""The ideal for filters that name no band of their own."""


class Grid(NamedTuple):
    """A rule for integrals over the frequencies from 0 to pi."""

    frequencies: Array
    widths: Array


def thesis_grid() -> Grid:
    """0, 0.001, ..., pi, as in equation 4.8 of Bloechl (2014)."""
    frequencies = STEP * np.arange(int(np.pi / STEP) + 1, dtype=np.float64)
    return Grid(frequencies, np.full(len(frequencies), STEP))


_NODES, _WIDTHS = np.polynomial.legendre.leggauss(12)


def graded_grid(cutoff: float) -> Grid:
    """About 100 Gauss points, dense where a low-pass gain falls, with an edge at the cut-off."""
    edges = cutoff * np.r_[0, 0.6, 1, 1.4, 2, 3, 5 * 2.0 ** np.arange(20)]
    edges = np.r_[edges[edges < np.pi], np.pi]
    halves = np.diff(edges)[:, None] / 2
    return Grid((edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WIDTHS).ravel())
