"""The tables of what a model says without later data: `forecasts` and `filtered`."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from cycle_core import calendar
from cycle_core.fit import Fit, Path
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.settings import Settings, settings


@settings
class ForecastSettings(Settings):
    horizon_years: float = Field(default=2, ge=0, le=50, description="How far to forecast.")

    def horizon(self, data: Observed) -> int:
        """In periods."""
        return round(self.horizon_years * data.per_year)


def _components(trend: Array, cycle: Path) -> dict[str, Array | None]:
    return {"trend": trend, "cycle": cycle.estimate, "lower": cycle.lower, "upper": cycle.upper}


def forecasts(data: Observed, observed: Path, trend: Path, cycle: Path) -> pd.DataFrame:
    """The `forecasts` table, from paths that begin at the date after the data's last."""
    ordinals = data.first + len(data) + np.arange(len(observed.estimate))
    return pd.DataFrame(
        {
            "date": calendar.first_days(ordinals, data.per_year),
            "observed": observed.estimate,
            **_components(trend.estimate, cycle),
            "observed_lower": observed.lower,
            "observed_upper": observed.upper,
            "trend_lower": trend.lower,
            "trend_upper": trend.upper,
        }
    )


def filtered(data: Observed, trend: Array, cycle: Path, start: int = 0) -> pd.DataFrame:
    """The `filtered` table from row `start` on, given paths at every date of the data."""
    table = pd.DataFrame({"date": data.days, **_components(trend, cycle)})
    return table.iloc[start:].reset_index(drop=True)


def without_nowcasts(fit: Fit) -> Fit:
    """`fit` up to the last published date, if its table `nowcasts` says that it runs past it."""
    if "nowcasts" not in fit.tables or fit.tables["nowcasts"].empty:
        return fit
    size = len(fit.data) - len(fit.tables["nowcasts"])
    return replace(
        fit,
        data=fit.data.rows(0, size),
        trend=fit.trend[:size],
        cycle=Path(*fit.cycle.stacked()[:, :size]),
        irregular=None if fit.irregular is None else fit.irregular[:size],
    )
