"""A picture in pixels, and its PNG file."""

import functools
import struct
from typing import Any

import numpy as np
from isal import isal_zlib
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

from cycle_assets.charts.saving.lettering import Typeface, can_set, typeface

MOST_LINES = 1000
UPWARDS = 90
"""The angle of a vertical axis' label."""
METRES_PER_INCH = 0.0254


@functools.lru_cache(maxsize=MOST_LINES)
def _picture(line: str, face: Typeface, colour: tuple[float, ...]) -> np.ndarray:
    ink = face.ink(line)
    pixels = np.empty((*ink.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = np.round(255 * np.array(colour[:3])), ink * colour[3]
    return pixels


class Raster(RendererAgg):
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


def _chunk(kind: bytes, content: bytes) -> bytes:
    body = kind + content
    return struct.pack(">I", len(content)) + body + struct.pack(">I", isal_zlib.crc32(body))


def png(raster: Raster) -> bytes:
    """Pillow would try four filters on every row, which triples the time and hardly helps."""
    width, height = int(raster.width), int(raster.height)
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each opens with its filter: none
    rows[:, 1:] = np.asarray(raster.buffer_rgba()).reshape(height, -1)
    per_metre = round(raster.dpi / METRES_PER_INCH)
    return (
        b"\x89PNG\r\n\x1a\n"
        + _chunk(b"IHDR", struct.pack(">II5B", width, height, 8, 6, 0, 0, 0))  # 8-bit RGBA
        + _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))
        + _chunk(b"IDAT", isal_zlib.compress(rows.data))
        + _chunk(b"IEND", b"")
    )
