"""A figure as a PNG file."""

import functools
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from cycle_assets.charts.saving.lettering import Typeface, can_set, typeface

MOST_LINES = 1000
UPWARDS = 90
"""The angle of a vertical axis' label."""
COMPRESSION = 3
"""zlib's level. The next takes twice as long, to save a tenth."""
METRES_PER_INCH = 0.0254


@functools.lru_cache(maxsize=MOST_LINES)
def _picture(line: str, face: Typeface, colour: tuple[float, ...]) -> np.ndarray:
    ink = face.ink(line)
    pixels = np.empty((*ink.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = np.round(255 * np.array(colour[:3])), ink * colour[3]
    return pixels


class _Renderer(RendererAgg):
    """matplotlib would draw and measure every letter anew, which is half the time of a PNG."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath or not can_set(s):
            return super().get_text_width_height_descent(s, prop, ismath)
        return typeface(prop, self.dpi).extent(s)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float,
        ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        if ismath or angle not in (0, UPWARDS) or not can_set(s):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        face = typeface(prop, self.dpi)
        picture = _picture(s, face, gc.get_rgb())
        left, bottom = round(x) - face.margin, round(self.height - y) - face.margin
        if angle == UPWARDS:
            left = round(x) + face.margin - len(picture)
            picture = np.ascontiguousarray(np.rot90(picture, -1))
        self.draw_image(gc, left, bottom, picture)


class Canvas(FigureCanvasBase):
    """Lends one renderer to the layout, which only measures, and then to the PNG."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        width, height = (int(pixels) for pixels in figure.bbox.size)
        self._renderer = _Renderer(width, height, figure.dpi)

    def get_renderer(self) -> RendererAgg:
        return self._renderer


def _chunk(kind: bytes, content: bytes) -> bytes:
    body = kind + content
    return struct.pack(">I", len(content)) + body + struct.pack(">I", zlib.crc32(body))


def write_png(canvas: Canvas, path: Path) -> None:
    """Pillow would try four filters on every row, which triples the time and hardly helps."""
    figure, renderer = canvas.figure, canvas.get_renderer()
    width, height = int(renderer.width), int(renderer.height)
    renderer.clear()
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
