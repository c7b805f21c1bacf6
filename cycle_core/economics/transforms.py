"""From published figures to the series that methods take."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cycle_core import calendar
from cycle_core.errors import InputError, NoLogarithmError, some, unknown
from cycle_core.jit import Array

_POINTS = "percentage points"


@dataclass(frozen=True)
class Transform:
    """A function of a regular series, its first ordinal and its periods in a year."""

    function: Callable[[Array, int, int], Array]
    fixed_cycle_units: str | None
    """None where the cycle is in the series' own units."""
    logs: bool = False

    def units(self, published: str) -> str:
        """What a chart of the level shows. It undoes a plain logarithm."""
        return "per cent" if self.fixed_cycle_units == _POINTS else published

    def cycle_units(self, published: str) -> str:
        is_rate = published.lower().replace(" ", "").startswith("percent")
        return self.fixed_cycle_units or (_POINTS if is_rate else published)


def _growth(values: Array, _: int, per_year: int) -> Array:
    result = np.full(len(values), np.nan)
    result[per_year:] = 100 * np.log(values[per_year:] / values[:-per_year])
    return result


def _inflation(values: Array, first: int, per_year: int) -> Array:
    if per_year == 1:
        raise InputError("the transform 'inflation' needs a monthly or quarterly series")
    step, result = per_year // 4, np.full(len(values), np.nan)
    start = min(-first % step, len(values))
    stop = len(values) - (len(values) - start) % step
    means = values[start:stop].reshape(-1, step).mean(axis=1)
    result[start + step : stop : step] = 400 * np.diff(np.log(means))
    return result


TRANSFORMS = {
    "log": Transform(lambda values, *_: 100 * np.log(values), "per cent", logs=True),
    "level": Transform(lambda values, *_: values, None),
    "growth": Transform(_growth, _POINTS, logs=True),
    "inflation": Transform(_inflation, _POINTS, logs=True),
    "complement": Transform(lambda values, *_: 100 - values, _POINTS),
}


def lead_in(name: str, per_year: int) -> int:
    """How many periods before a subsample to pass in: a growth rate needs the year before."""
    return 0 if name in ("log", "level") else per_year


def transform(name: str, values: Array, first: int, per_year: int) -> Array:
    """Apply a transform to a regular series whose first period has the ordinal `first`.

    `log` is 100 ln(x), `growth` is its change over a year, and `complement` is 100 - x.
    `inflation` is 400 times the change in the log of each complete quarter's mean (Stock and
    Watson 2007); in a monthly series it is given in the quarter's first month.
    """
    if name not in TRANSFORMS:
        raise InputError(unknown("transform", name, TRANSFORMS))
    if TRANSFORMS[name].logs and (bad := np.flatnonzero(values <= 0)).size:
        dates = some(calendar.periods(first + bad, per_year))
        raise NoLogarithmError(
            f"zero or negative values at {dates} have no logarithm; use the transform 'level'"
        )
    return TRANSFORMS[name].function(values, first, per_year)
