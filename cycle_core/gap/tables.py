"""The tables of `output-gap`. `data` is the panel by quarter, nowcasts included."""

import numpy as np
import pandas as pd

from cycle_core import bands, prediction
from cycle_core.fit import Path
from cycle_core.gap.combination import WEIGHTS, Combination
from cycle_core.gap.okun import CYCLE, GROWTH, NATURAL
from cycle_core.gap.uncertainty import Variances
from cycle_core.jit import Array
from cycle_core.observed import Observed

SETTLING_QUARTERS = 16
"""A one-sided estimate from fewer says nothing."""


def _banded(name: str, limits: Array) -> dict[str, Array]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), limits, strict=True))


def potential_output(
    data: Observed,
    published: int,
    found: Combination,
    spread: Variances,
    steps: Array,
    coverage: float,
) -> pd.DataFrame:
    """`steps` are the breaks that were taken out of GDP and of unemployment."""
    size, unemployment = len(data), data.values[:, 1] + steps[:, 1]

    def limits(mean: Array, variance: Array) -> Array:
        return bands.limits(mean[:size], variance[:size], coverage)

    states = found.smoothing.states
    natural = limits(states[:, NATURAL], spread.natural) + steps[:, 1]
    potential = limits(found.gdp - found.gap, spread.potential) + steps[:, 0]
    return pd.DataFrame(
        {
            "date": data.days,
            "nowcast": np.arange(size) >= published,
            "gdp": np.exp((found.gdp[:size] + steps[:, 0]) / 100),
            **_banded("potential", np.exp(potential / 100)),
            **_banded("growth", 4 * limits(states[:, GROWTH], spread.growth)),
            "unemployment": unemployment,
            **_banded("natural_rate", np.maximum(natural, 0)),
            **_banded("unemployment_gap", unemployment - np.maximum(natural, 0)[[0, 2, 1]]),
        }
    )


def nowcasts(
    data: Observed, published: int, found: Combination, gap: Path, coverage: float
) -> pd.DataFrame:
    rows = slice(published, len(data))
    growth = np.diff(found.gdp, prepend=np.nan)[rows]
    growth_variance = np.diff(found.nowcast_variance, prepend=0)[rows]
    return pd.DataFrame(
        {
            "date": data.days[rows],
            **dict(zip(("cycle", "lower", "upper"), gap.stacked()[:, rows], strict=True)),
            **_banded("gdp_growth", bands.limits(growth, growth_variance, coverage)),
        }
    )


def gap_models(data: Observed, found: Combination) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"date": data.days, "model": name, "weight": weight, "cycle": gap[: len(data)]}
        )
        for (name, weight), gap in zip(WEIGHTS.items(), found.members, strict=True)
    ]
    return pd.concat(frames, ignore_index=True)


def gap_uncertainty(data: Observed, spread: Variances) -> pd.DataFrame:
    sources = {name: variance[: len(data)] for name, variance in spread.sources.items()}
    return pd.DataFrame({"date": data.days, **sources})


def filtered(data: Observed, published: int, found: Combination) -> pd.DataFrame:
    """The average with the Okun models' cycle from the past alone, as the other two are."""
    smoothing = found.smoothing
    one_sided = smoothing.probabilities @ [run.states[:, CYCLE] for run in smoothing.runs]
    gap = found.gap + WEIGHTS["okun"] * (one_sided - smoothing.states[:, CYCLE])
    gap, blank = gap[:published], np.full(published, np.nan)
    return prediction.filtered(
        data.rows(0, published),
        found.gdp[:published] - gap,
        Path(gap, blank, blank),
        SETTLING_QUARTERS,
    )
