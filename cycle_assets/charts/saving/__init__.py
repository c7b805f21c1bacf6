"""Writing a finished figure to files, in under half the time that `savefig` takes."""

from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

from cycle_assets.charts.saving.raster import write_png
from cycle_assets.charts.saving.rulers import with_rulers
from cycle_assets.charts.saving.texts import measured_once


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Lay the figure out once, and write each path in the format that its suffix names."""
    with with_rulers(figure), measured_once(figure):
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        # While a figure has a layout engine, even an idle one, each save draws it twice.
        figure.set_layout_engine(None)
        for path in paths:
            if path.suffix == ".png":
                write_png(figure, path)
            else:
                figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
