"""Which charts there are. A chart function returns None where it has nothing to show."""

import functools
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from typing import Any, TypeVar

import duckdb
import matplotlib

from cycle_assets import charts
from cycle_assets.charts.style import STYLE, Caption, Chart
from cycle_core import registry
from cycle_core.fit import Fit, Result

FitChart = Callable[[Fit, Caption], Chart | None]
SeriesChart = Callable[[duckdb.DuckDBPyConnection, str, Caption], Chart | None]
Draw = TypeVar("Draw", bound=Callable[..., Chart | None])

_OF_FITS: list[FitChart] = []
_OF_SERIES: list[SeriesChart] = []


def fit_chart(draw: FitChart) -> FitChart:
    """Register `draw(fit, caption)`, a chart that is tried on every method's result."""
    _OF_FITS.append(draw)
    return draw


def series_chart(draw: SeriesChart) -> SeriesChart:
    """Register `draw(warehouse, series_id, caption)`, a chart across methods or vintages."""
    _OF_SERIES.append(draw)
    return draw


@functools.cache
def _discover() -> None:
    for module in pkgutil.iter_modules(charts.__path__):
        import_module(f"{charts.__name__}.{module.name}")


def _in_order(registered: list[Draw]) -> list[Draw]:
    """The main chart, then each module's in turn, whichever module was imported first."""
    _discover()
    return sorted(registered, key=lambda draw: (draw.__name__ != "components", draw.__module__))


def all_built_in() -> bool:
    """Whether another process would draw the same: no program has added a chart or a method."""
    ours = all(each.__module__.startswith("cycle_assets.") for each in (*_OF_FITS, *_OF_SERIES))
    return ours and all(method.built_in for method in registry.methods().values())


def drawn(
    functions: Iterable[Callable[..., Chart | None]], only: str | None, *arguments: Any
) -> Iterator[tuple[str, Chart]]:
    """Each function's chart under its name, or just the one named `only`."""
    for draw in functions:
        name = draw.__name__.replace("_", "-")
        if only in (None, name):
            with matplotlib.rc_context(STYLE):
                chart = draw(*arguments)
            if chart:
                yield name, chart


def fit_charts(
    fit: Result,
    caption: Caption,
    only: str | None = None,
    more: Sequence[Callable[..., Chart | None]] = (),
) -> Iterator[tuple[str, Chart]]:
    """The charts that any trend and cycle may have, and then `more`."""
    general = _in_order(_OF_FITS) if isinstance(fit, Fit) else []
    return drawn([*general, *more], only, fit, caption)


def series_charts(
    warehouse: duckdb.DuckDBPyConnection, series_id: str, caption: Caption
) -> Iterator[tuple[str, Chart]]:
    return drawn(_in_order(_OF_SERIES), None, warehouse, series_id, caption)
