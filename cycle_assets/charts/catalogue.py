"""Which charts there are. A chart function returns None where it has nothing to show."""

import functools
import pkgutil
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, TypeVar

import duckdb
import matplotlib

from cycle_assets import charts
from cycle_assets.charts.style import STYLE, Caption, Chart
from cycle_core.fit import Fit

FitChart = Callable[[Fit, Caption], Chart | None]
SeriesChart = Callable[[duckdb.DuckDBPyConnection, str, Caption], Chart | None]
Draw = TypeVar("Draw", bound=Callable[..., Chart | None])

_OF_FITS: dict[str, FitChart] = {}
_OF_SERIES: dict[str, SeriesChart] = {}


def _register(table: dict[str, Any], draw: Draw) -> Draw:
    table[draw.__name__.replace("_", "-")] = matplotlib.rc_context(STYLE)(draw)
    return draw


def fit_chart(draw: FitChart) -> FitChart:
    """Register `draw(fit, caption)`, a chart of one result, under its own name."""
    return _register(_OF_FITS, draw)


def series_chart(draw: SeriesChart) -> SeriesChart:
    """Register `draw(warehouse, series_id, caption)`, a chart across methods or vintages."""
    return _register(_OF_SERIES, draw)


@functools.cache
def _discover() -> None:
    for module in pkgutil.iter_modules(charts.__path__):
        import_module(f"{charts.__name__}.{module.name}")


def _in_order(table: dict[str, Draw]) -> list[tuple[str, Draw]]:
    """The main chart, then each module's in turn, whichever module was imported first."""
    return sorted(table.items(), key=lambda item: (item[0] != "components", item[1].__module__))


def fit_charts(fit: Fit, caption: Caption, only: str | None = None) -> Iterator[tuple[str, Chart]]:
    """Draw each chart that applies to `fit`, or just the one named."""
    _discover()
    for name, draw in _in_order(_OF_FITS):
        if only in (None, name) and (chart := draw(fit, caption)):
            yield name, chart


def series_charts(
    warehouse: duckdb.DuckDBPyConnection, series_id: str, caption: Caption
) -> Iterator[tuple[str, Chart]]:
    _discover()
    for name, draw in _in_order(_OF_SERIES):
        if chart := draw(warehouse, series_id, caption):
            yield name, chart
