"""Lines of Latin text, put together from letters that matplotlib has drawn once each."""

import functools
import math
import re
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ft2font import FT2Font, Kerning

LATIN = re.compile("[ -~\u00ae-\u017f\u2010-\u2026\u2212]+")
"""Letters that stand side by side unchanged. Those of other scripts may join, or run leftwards."""
ON_WHOLE_PIXELS = matplotlib.__version_info__ >= (3, 11)
"""Before, matplotlib drew a letter differently at each fraction of a pixel."""
SUBPIXELS = 64
"""FreeType's units in a pixel."""


class Letter(NamedTuple):
    ink: np.ndarray
    """Its opacity, from the lowest row up, with a margin below and to the left of its start."""
    advance: float
    ascent: float
    descent: float


class Typeface:
    """One font at one size. All lengths are in pixels."""

    def __init__(self, font: FontProperties, dpi: float) -> None:
        self._font, self._dpi = font.copy(), dpi
        self._face = FT2Font(findfont(font))
        self._face.set_size(font.get_size_in_points(), dpi)
        self.margin = math.ceil(font.get_size_in_points() * dpi / 72 / 2)
        self._side = 4 * self.margin
        self._letter = functools.cache(self._draw_letter)
        self._step = functools.cache(self._measure_step)

    def _draw_letter(self, letter: str) -> Letter:
        renderer = RendererAgg(self._side, self._side, self._dpi)
        baseline = self._side - self.margin
        renderer.draw_text(renderer.new_gc(), self.margin, baseline, letter, self._font, 0)
        (_, height, descent), (between_bars, *_), (bars, *_) = (
            renderer.get_text_width_height_descent(text, self._font, ismath=False)
            for text in (letter, f"|{letter}|", "||")
        )
        ink = np.asarray(renderer.buffer_rgba())[::-1, :, 3].copy()
        return Letter(ink, between_bars - bars, height - descent, descent)

    def _measure_step(self, letter: str, following: str) -> float:
        first, second = (self._face.get_char_index(ord(each)) for each in (letter, following))
        kerning = self._face.get_kerning(first, second, Kerning.UNFITTED) / SUBPIXELS
        return self._letter(letter).advance + kerning

    def _steps(self, line: str) -> list[float]:
        """From each letter's start to the next one's."""
        return list(map(self._step, line, line[1:] + " "))

    def extent(self, line: str) -> tuple[float, float, float]:
        """The width, height and descent."""
        letters = [self._letter(letter) for letter in set(line)]
        descent = max(letter.descent for letter in letters)
        return sum(self._steps(line)), max(letter.ascent for letter in letters) + descent, descent

    def ink(self, line: str) -> np.ndarray:
        """As a letter's."""
        starts = np.cumsum([0, *self._steps(line)[:-1]]).round().astype(int).tolist()
        ink = np.zeros((self._side, starts[-1] + self._side), np.uint8)
        for letter, start in zip(line, starts, strict=True):
            place = ink[:, start : start + self._side]
            np.maximum(place, self._letter(letter).ink, out=place)
        return ink


def can_set(line: str) -> bool:
    return ON_WHOLE_PIXELS and LATIN.fullmatch(line) is not None


_typefaces: dict[tuple[int, float], Typeface] = {}


def typeface(font: FontProperties, dpi: float) -> Typeface:
    if (key := (hash(font), dpi)) not in _typefaces:  # by which matplotlib itself compares fonts
        _typefaces[key] = Typeface(font, dpi)
    return _typefaces[key]
