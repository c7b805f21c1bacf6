"""A figure as a PNG file."""

import functools
import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

MOST_LINES = 1000
COMPRESSION = 3
"""zlib's level. The next takes twice as long, to save a tenth."""
METRES_PER_INCH = 0.0254


@functools.lru_cache(maxsize=MOST_LINES)
def _picture(
    line: str, font: FontProperties, colour: tuple[float, ...], dpi: float
) -> tuple[np.ndarray, int]:
    """A line of text, from its lowest row up, and the margin to the left of and below its start."""
    size = font.get_size_in_points() * dpi / 72
    margin = math.ceil(size / 2)
    renderer = RendererAgg(math.ceil(1.5 * size * len(line)) + 2 * margin, 4 * margin, dpi)
    pen = renderer.new_gc()
    pen.set_foreground(colour, isRGBA=True)  # type: ignore[arg-type]
    renderer.draw_text(pen, margin, 3 * margin, line, font, 0)
    pixels = np.asarray(renderer.buffer_rgba())
    inked = np.flatnonzero(pixels[..., 3].any(axis=0)).max(initial=0)
    return pixels[::-1, : inked + 1].copy(), margin


class _Renderer(RendererAgg):
    """Charts repeat their years and words, and setting type is a third of the drawing."""

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float,
        ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        if ismath or angle:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        picture, margin = _picture(s, prop.copy(), gc.get_rgb(), self.dpi)
        left, bottom = round(x) - margin, round(self.height - y) - margin
        self.draw_image(gc, left, bottom, picture)


def _chunk(kind: bytes, content: bytes) -> bytes:
    body = kind + content
    return struct.pack(">I", len(content)) + body + struct.pack(">I", zlib.crc32(body))


def write_png(figure: Figure, path: Path) -> None:
    """Pillow would try four filters on every row, which triples the time and hardly helps."""
    width, height = (int(pixels) for pixels in figure.bbox.size)
    renderer = _Renderer(width, height, figure.dpi)
    figure.draw(renderer)
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each opens with its filter: none
    rows[:, 1:] = np.asarray(renderer.buffer_rgba()).reshape(height, -1)
    per_metre = round(figure.dpi / METRES_PER_INCH)
    path.write_bytes(
        b"\x89PNG\r\n\x1a\n"
        + _chunk(b"IHDR", struct.pack(">II5B", width, height, 8, 6, 0, 0, 0))  # 8-bit RGBA
        + _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))
        + _chunk(b"IDAT", zlib.compress(rows.data, COMPRESSION))
        + _chunk(b"IEND", b"")
    )
