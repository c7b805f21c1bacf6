"""From published figures to the series that methods take."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cycle_core import calendar
from cycle_core.errors import InputError, some, unknown
from cycle_core.jit import Array


@dataclass(frozen=True)
class Transform:
    """A function of a regular series and its periods in a year, and the units of its cycle."""

    function: Callable[[Array, int], Array]
    cycle_units: str | None
    """None where the cycle is in the series' own units."""
    logs: bool = False


def _growth(values: Array, per_year: int) -> Array:
    result = np.full(len(values), np.nan)
    result[per_year:] = 100 * np.log(values[per_year:] / values[:-per_year])
    return result


TRANSFORMS = {
    "log": Transform(lambda values, _: 100 * np.log(values), "per cent", logs=True),
    "level": Transform(lambda values, _: values, None),
    "growth": Transform(_growth, "percentage points", logs=True),
    "complement": Transform(lambda values, _: 100 - values, "percentage points"),
}


def transform(name: str, values: Array, first: int, per_year: int) -> Array:
    """Apply a transform to a regular series whose first period has the ordinal `first`.

    `log` is 100 ln(x), `growth` is its change over a year, and `complement` is 100 - x.
    """
    if name not in TRANSFORMS:
        raise InputError(unknown("transform", name, TRANSFORMS))
    if TRANSFORMS[name].logs and (bad := np.flatnonzero(values <= 0)).size:
        dates = some(calendar.periods(first + bad, per_year))
        raise InputError(
            f"zero or negative values at {dates} have no logarithm; use the transform 'level'"
        )
    return TRANSFORMS[name].function(values, per_year)
