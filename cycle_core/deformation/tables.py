"""The tables that set the deformed clock beside the calendar's."""

import numpy as np
import pandas as pd

from cycle_core.deformation.clock import Clock
from cycle_core.deformation.model import LEVEL_STATE, Smoother
from cycle_core.deformation.search import Mode, Space
from cycle_core.deformation.settings import LAMBDA_LIMIT
from cycle_core.jit import Array
from cycle_core.numerics.residuals import diagnostics
from cycle_core.observed import Observed
from cycle_core.outliers import Mask
from cycle_core.parallel import spread

LAGS = 20


def surface(criterion: str, powers: Array, offsets: Array, values: Array) -> pd.DataFrame:
    """A criterion with lambda down the rows of `values` and the offset along them."""
    return pd.DataFrame(
        {
            "criterion": criterion,
            "clock_lambda": np.repeat(powers, len(offsets)),
            "clock_offset": np.tile(offsets, len(powers)),
            "value": values.ravel(),
        }
    ).dropna(ignore_index=True)


def likelihood_surface(y: Array, space: Space, null: Mode, best: Mode) -> pd.DataFrame:
    """The likelihood ratio on a grid of clocks, with the other parameters at their best."""
    # Under a large fixed offset lambda can reach the thousands, and the grid must not follow.
    found = np.clip(space.clock(best.theta).power, -LAMBDA_LIMIT, LAMBDA_LIMIT)
    powers = np.arange(4 * min(-1, np.floor(found)), 4 * max(3, np.ceil(found)) + 1) / 4
    offsets = np.unique(np.round(np.geomspace(1, len(y) / 2 + 1, 10) - 1))

    def row(power: float) -> list[float]:
        values = []
        for offset in offsets:
            if space.reaches(Clock(power, offset, len(y))):
                values.append(space.at(power, offset).climb(y, [best.theta, null.theta]).value)
            else:
                values.append(np.nan)
        return values

    ratios = 2 * (np.array(spread(row, list(powers))) - null.value)
    return surface("likelihood_ratio", powers, offsets, ratios)


def clocks(data: Observed, clock: Clock, flagged: Mask, undeformed: Smoother) -> pd.DataFrame:
    """By date: the deformed clock's reading, the dual series, and the undeformed decomposition."""
    return pd.DataFrame(
        {
            "date": data.days,
            "deformed_years": clock.deformed(np.arange(len(data), dtype=float)) / data.per_year,
            "dual": clock.dual(data.values),
            "undeformed_trend": undeformed.mean(LEVEL_STATE),
            "undeformed_cycle": undeformed.cycle(data.values, flagged)[0],
        }
    )


def residual_tests(smoother: Smoother) -> pd.DataFrame:
    return diagnostics(smoother.filtered.residuals[:, 0], LAGS)


def comparison(**fits: tuple[Smoother, dict[str, float]]) -> pd.DataFrame:
    """The paper's Table 2: each named clock's estimates, likelihood and residual tests."""
    rows = []
    for clock, (smoother, estimates) in fits.items():
        values = estimates | {"log_likelihood": smoother.filtered.log_likelihood}
        rows += [(clock, name, float(value), np.nan) for name, value in values.items()]
        tests = residual_tests(smoother)
        rows += [(clock, row.test, row.statistic, row.p_value) for row in tests.itertuples()]
    return pd.DataFrame(rows, columns=["clock", "statistic", "value", "p_value"])
