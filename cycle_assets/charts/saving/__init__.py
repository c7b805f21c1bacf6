"""Writing a finished figure to files, in under half the time that `savefig` takes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from cycle_assets.charts.saving.raster import Canvas, write_png
from cycle_assets.charts.saving.rulers import with_rulers
from cycle_assets.charts.saving.texts import measured_once


@contextmanager
def _on_own_canvas(figure: Figure) -> Iterator[Canvas]:
    usual = figure.canvas
    try:
        yield Canvas(figure)
    finally:
        figure.set_canvas(usual)


def _lay_out(figure: Figure) -> None:
    """Place the axes, and then the legends inside them, once and for all.

    matplotlib would search for a legend's best place whenever it measures or draws the axes.
    """
    inner = {
        axes: legend
        for axes in figure.axes
        if (legend := axes.get_legend()) and legend.get_bbox_to_anchor() is axes.bbox
    }
    for legend in inner.values():
        legend.set_in_layout(False)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    # While a figure has a layout engine, even an idle one, each save draws it twice.
    figure.set_layout_engine(None)
    for axes, legend in inner.items():
        left, bottom = axes.transAxes.inverted().transform(legend.get_window_extent().p0)
        legend.set_loc((left, bottom))


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Lay the figure out once, and write each path in the format that its suffix names."""
    with _on_own_canvas(figure) as canvas, with_rulers(figure), measured_once(figure):
        _lay_out(figure)
        for path in paths:
            if path.suffix == ".png":
                write_png(canvas, path)
            else:
                figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
