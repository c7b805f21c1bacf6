"""The tables of Bloechl (2014), and the break model, as docs/evidence/splines.md reports them."""

import numpy as np
import pandas as pd

from benchmarks import harness
from cycle_core import decompose
from cycle_core.filters import filter_loss, hp, hp_flexible, spline, spline_reml
from cycle_core.filters.basis import Basis
from cycle_core.filters.gains import Response
from cycle_core.filters.ideal import thesis_grid
from cycle_core.filters.penalty import Penalty
from tests.helpers import read_series
from tests.oracles.splines import (
    break_errors,
    quarterly,
    unit_root_p_values,
    without_seasons,
    years,
)

TABLE_5_2 = [
    (5, 5, 19, 100), (10, 6, 44, 100), (20, 8, 47, 100), (30, 9, 66, 100), (40, 10, 72, 100),
    (50, 10, 126, 100), (60, 10, 210, 100), (70, 12, 99, 100), (80, 12, 134, 100),
    (90, 12, 179, 100), (100, 13, 144, 100), (200, 15, 325, 100), (300, 17, 403, 100),
    (400, 19, 412, 100), (500, 20, 513, 100), (600, 21, 590, 125), (700, 21, 853, 125),
    (800, 22, 881, 125), (900, 23, 887, 125), (1000, 24, 880, 125), (1250, 25, 1165, 150),
    (1500, 26, 1414, 150), (1750, 27, 1617, 150), (2000, 27, 2279, 150), (2500, 28, 3198, 150),
    (3000, 29, 4073, 150), (3500, 31, 3713, 150), (4000, 32, 4207, 150), (4500, 33, 4606, 150),
    (5000, 34, 4904, 150), (6000, 38, 3617, 200), (8000, 41, 4452, 200), (10000, 43, 5611, 200),
    (12000, 46, 5673, 200), (14000, 47, 7133, 250), (16000, 50, 6660, 250),
    (18000, 51, 7752, 250), (20000, 52, 8796, 250),
]  # fmt: skip


def blank(size: int) -> pd.Series:
    """Any series will do where only its length matters."""
    return quarterly(np.sqrt(np.arange(size)))


def _chapter_4() -> None:
    for degree in (1, 2, 3):
        for flexible in (False, True):
            fit = spline(
                blank(140), degree=degree, max_period_years=years(0.196), flexible=flexible,
                preset="paper",
            )  # fmt: skip
            loss = filter_loss(fit)["trend_loss"].to_numpy()
            chosen = fit.estimates["estimate"].round(1).to_dict()
            print(
                f"  4.1, 4.2: degree {degree} {chosen}", np.round([*loss[[69, -1]], loss.sum()], 3)
            )


def _flexible(size: int, smoothing: float, **settings: str) -> Penalty:
    fit = hp_flexible(blank(size), smoothing=smoothing, preset="paper", **settings)
    _, count, slope = fit.estimates["estimate"]
    return Penalty(smoothing, int(count), slope)


def _hp_losses(size: int, chosen: Penalty) -> np.ndarray:
    response = Response(Basis.of(size, 1, None), thesis_grid(), even=True)
    middle = response.middle_gain(Penalty(chosen.smoothing).at_knots(size - 2))
    return response.losses(chosen.at_knots(size - 2), middle)


def _chapter_5() -> None:
    for chosen in (Penalty(1600), _flexible(100, 1600), _flexible(100, 1600, criterion="indirect")):
        loss = _hp_losses(100, chosen)
        print(f"  5.1: {chosen}", np.round([*loss[[49, -1]], loss.sum()], 5))
    print(f"  5.4: Swiss {_flexible(135, 1600)}, Danish {_flexible(91, 1600)}")
    same = better = 0
    for smoothing, count, slope, size in TABLE_5_2:
        ours, printed = _flexible(size, smoothing), Penalty(smoothing, count, slope)
        if ours.end_knots == count and abs(ours.end_slope - slope) < 1:
            same += 1
        else:
            better += _hp_losses(size, ours).sum() < _hp_losses(size, printed).sum()
    harness.report(f"5.2: rows matched to within 1, of {len(TABLE_5_2)}", same)
    harness.report(
        "5.2: other rows, where our loss is lower", better, at_least=len(TABLE_5_2) - same
    )


def _chapter_6() -> None:
    print("  6.1:", *np.round(unit_root_p_values(500), 3), sep="\n    ")
    for name, column, shortest, cutoff, counts in (
        ("6.2", "trend_loss", 0, 0.196, (12, 36)),
        ("6.2", "trend_loss", 0, 0.785, (3, 9)),
        ("6.3", "cycle_loss", years(1.048), 0.196, (12,)),
    ):
        band = {"min_period_years": shortest, "max_period_years": years(cutoff), "preset": "paper"}
        cases = [("baxter-king", {"lags": count}) for count in counts]
        cases += [("spline", {"degree": degree, "flexible": False}) for degree in (1, 3)]
        for method, settings in cases:
            fit = decompose(blank(130), method, **band, **settings)
            loss = filter_loss(fit, [fit.data.periods[64]])[column].item()
            print(f"  {name}: cut-off {cutoff}, {method} {settings}: {loss:.4f}")


def _german_break() -> None:
    y = without_seasons(
        100 * read_series(harness.reference("europe/DEU_LOG_RGNP_PC.csv"), log=False)
    )
    for name, fit in {
        "the series": None,
        "spline-reml with the break": spline_reml(y, breaks="1990Q3"),
        "spline-reml without it": spline_reml(y, outliers="none"),
        "hp": hp(y),
    }.items():
        steps = (y if fit is None else fit.components["cycle"]).diff()
        harness.report(f"Germany, step in 1990Q3: {name}", steps["1990-07-01"])


def run() -> None:
    _chapter_4()
    _chapter_5()
    _chapter_6()
    print(break_errors(200).round(2).to_string())
    _german_break()
