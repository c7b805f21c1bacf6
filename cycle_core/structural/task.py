"""A series made ready for the model, and the search for its constant parameters."""

from dataclasses import dataclass

import numpy as np

from cycle_core import outliers
from cycle_core.errors import some
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.structural import parameters, search
from cycle_core.structural.parameters import Box, ModelSettings
from cycle_core.structural.system import CYCLE_STATE, LEVEL_STATE, state_space

MIN_YEARS, MIN_OBSERVATIONS = 5, 20


@dataclass(frozen=True)
class Task:
    """`y` is what the estimation sees: the data, with the `treated` observations missing."""

    data: Observed
    treated: outliers.Mask
    y: Array
    box: Box

    def exact_fit(self) -> Array:
        """The constant theta with the highest exact likelihood."""
        return search.exact_modes(self.y, self.box)[0][0]

    def without_gaps(self) -> Array:
        """`y` for the frequency domain, with any gaps bridged by the exact fit."""
        if not (gaps := np.isnan(self.y)).any():
            return self.y
        states = state_space(self.exact_fit(), self.box.order).filter(self.y).smoothed.states
        return np.where(gaps, states[:, LEVEL_STATE] + states[:, CYCLE_STATE], self.y)

    def notes(self, theta: Array) -> tuple[str, ...]:
        data, bound = self.data, self.box.on_bounds(theta)
        found = list(outliers.notes(data, self.treated))
        if data.missing.any():
            found.append(
                f"No observation for {some(data.periods[data.missing])}; the model bridges it."
            )
        if bound:
            found.append(
                f"On a bound{' at some dates' if theta.ndim > 1 else ''}: {', '.join(bound)}."
            )
        return tuple(found)


def prepare(data: Observed, chosen: ModelSettings, *, irregular: bool = True) -> Task:
    """Set aside the extreme observations and settle the bounds.

    Without `irregular`, its variance is zero unless the user bounds or fixes it.
    """
    least = max(MIN_OBSERVATIONS, MIN_YEARS * data.per_year)
    data.require(least)
    treated = outliers.treated(data, chosen)
    kept = Observed(data.name, np.where(treated, np.nan, data.values), data.first, data.per_year)
    kept.require(least // 2, " besides the extreme ones")
    limits = chosen.limits
    if not irregular:
        limits.setdefault("var_irregular", (0.0, 0.0))
    return Task(data, treated, kept.values, parameters.box(kept, limits, chosen.order))
