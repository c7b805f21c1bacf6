"""Writing a finished figure to files, in under half the time that `savefig` takes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from cycle_assets.charts.saving.renderer import POINTS_PER_INCH, TwinRenderer
from cycle_assets.charts.saving.rulers import with_rulers
from cycle_assets.charts.saving.texts import measured_once


class _Canvas(FigureCanvasBase):
    """Lends one renderer to the layout, which only measures, and then to the drawing."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._renderer = TwinRenderer((figure.get_figwidth(), figure.get_figheight()), figure.dpi)

    def get_renderer(self) -> TwinRenderer:
        return self._renderer


@contextmanager
def _in_points(figure: Figure) -> Iterator[TwinRenderer]:
    canvas, dpi = figure.canvas, figure.dpi
    try:
        renderer = _Canvas(figure).get_renderer()
        figure.set_dpi(POINTS_PER_INCH)
        yield renderer
    finally:
        figure.set_dpi(dpi)
        figure.set_canvas(canvas)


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
    figure.set_layout_engine(None)  # or each drawing would run it again
    for axes, legend in inner.items():
        left, bottom = axes.transAxes.inverted().transform(legend.get_window_extent().p0)
        legend.set_loc((left, bottom))


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Lay the figure out once, and write each path in the format that its suffix names."""
    with _in_points(figure) as renderer, with_rulers(figure), measured_once(figure):
        _lay_out(figure)
        figure.draw(renderer)
    drawn = renderer.finish()
    for path in paths:
        if path.suffix in drawn:
            path.write_bytes(drawn[path.suffix])
        else:
            figure.savefig(path)
