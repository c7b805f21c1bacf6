"""Fan charts, and the estimate that was possible at each date."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from cycle_assets.charts import style
from cycle_assets.charts.catalogue import fit_chart
from cycle_assets.charts.style import Caption, Chart
from cycle_core.fit import Fit

YEARS_SHOWN, INNER_COVERAGE = 10, 0.5


def _fan(axes: Axes, x: np.ndarray, band: np.ndarray, coverage: float) -> None:
    """`band` holds the estimate and its limits. The inner band is scaled as for a normal law."""
    estimate, share = band[0], ndtri((1 + INNER_COVERAGE) / 2) / ndtri((1 + coverage) / 2)
    if share < 1:
        inner = estimate + share * (band[1:] - estimate)
        axes.fill_between(x, *inner, color=style.RED, alpha=0.2, linewidth=0)
    style.band(axes, x, band[0], band[1], band[2], style.RED, linestyle="--")


@fit_chart
def forecast(fit: Fit, caption: Caption) -> Chart | None:
    table = fit.tables.get("forecasts")
    if table is None or table.empty:
        return None
    figure, ((left, right),) = style.grid(1, 2, height=3.9, sharex=True)
    recent, coverage = slice(-YEARS_SHOWN * fit.data.per_year, None), fit.settings.coverage
    past, ahead = style.years(fit.data.days[recent]), style.years(table["date"])
    ahead, cycle = np.append(past[-1], ahead), fit.cycle.stacked()[:, recent]

    def joined(last: np.ndarray, *columns: str) -> np.ndarray:
        return np.vstack(
            [np.broadcast_to(last, len(columns)), table[list(columns)].to_numpy(float)]
        ).T

    level = np.where(np.isnan(fit.observed), fit.trend + fit.cycle.estimate, fit.observed)
    left.plot(past, fit.observed[recent], color=style.INK, linewidth=1, label="Observed")
    left.plot(past, fit.trend[recent], color=style.ORANGE, label="Trend")
    left.plot(ahead, joined(fit.trend[-1], "trend")[0], color=style.ORANGE, linestyle="--")
    _fan(
        left,
        ahead,
        joined(level[-1], "observed", "observed_lower", "observed_upper"),
        coverage,
    )
    left.set(title=fit.data.columns[0] if fit.data.columns else "Series")
    style.label_level(left, caption)
    left.legend(loc="upper left")
    style.band(right, past, *cycle)
    _fan(right, ahead, joined(cycle[:, -1], "cycle", "lower", "upper"), coverage)
    style.zero_line(right)
    right.set(title="Cycle", ylabel=caption.cycle_units)
    for axes in (left, right):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        style.shade_recessions(axes, caption)
    inner = f"about {INNER_COVERAGE:.0%} and " if coverage > INNER_COVERAGE else ""
    return style.finish(
        figure, f"forecast, with bands of {inner}{coverage:.0%}", caption, table, fit
    )


@fit_chart
def filtered(fit: Fit, caption: Caption) -> Chart | None:
    if "filtered" not in fit.tables:
        return None
    smoothed = pd.DataFrame({"date": fit.data.days, "smoothed": fit.cycle.estimate})
    table = fit.tables["filtered"].astype({"date": smoothed["date"].dtype}).merge(smoothed)
    shown = table.iloc[
        min(3 * fit.data.per_year, len(table) // 4) :
    ]  # before that, the trend is unknown
    figure, ((axes,),) = style.grid(height=3.9)
    x = style.years(shown["date"])
    style.band(
        axes,
        x,
        shown["cycle"],
        shown["lower"],
        shown["upper"],
        style.GREEN,
        label="From the data up to each date",
    )
    axes.plot(x, shown["smoothed"], color=style.INK, linewidth=1, label="From all the data")
    axes.set_ylabel(caption.cycle_units)
    axes.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    style.zero_line(axes)
    style.shade_recessions(axes, caption)
    band = f" with {fit.settings.coverage:.0%} band" if table["lower"].notna().any() else ""
    return style.finish(figure, f"filtered cycle{band}, and smoothed cycle", caption, table, fit)
