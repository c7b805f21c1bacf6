"""The Hodrick-Prescott filter."""

import numpy as np
from pydantic import Field

from cycle_core import banded
from cycle_core.fit import Estimate, Fit, Path
from cycle_core.jit import Array, kernel
from cycle_core.observed import Observed
from cycle_core.registry import method
from cycle_core.settings import Settings, settings


@settings
class HPSettings(Settings):
    smoothing: float | None = Field(
        default=None, gt=0, le=1e20, description="6.25, 1600 or 129,600, by the data's frequency."
    )


def usual_smoothing(per_year: int) -> float:
    """1600 for quarters, scaled by the fourth power of the frequency (Ravn and Uhlig 2002)."""
    return 1600 * (per_year / 4) ** 4


@kernel
def hp_trend(y: Array, smoothing: float) -> Array:
    """The trend of `y`, which may have gaps."""
    n = len(y)
    factor, trend, row = np.zeros((n, 3)), np.zeros(n), np.zeros(3)
    for t in range(n):
        if not np.isnan(y[t]):
            row[0], row[1], row[2] = 1.0, 0.0, 0.0
            banded.add_row(factor, trend, t, row, 1.0, y[t])
        if t < n - 2:
            row[0], row[1], row[2] = 1.0, -2.0, 1.0
            banded.add_row(factor, trend, t, row, smoothing, 0.0)
    banded.backward(factor, trend)
    return trend


@method("hp", HPSettings)
def hp(data: Observed, chosen: HPSettings) -> Fit:
    """The Hodrick-Prescott filter: a trend with penalized second differences."""
    data.require(4)
    smoothing = chosen.smoothing or usual_smoothing(data.per_year)
    trend = hp_trend(data.values, smoothing)
    return Fit(
        data=data,
        settings=chosen,
        trend=trend,
        cycle=Path(data.values - trend),
        parameters={"smoothing": Estimate(smoothing)},
    )
