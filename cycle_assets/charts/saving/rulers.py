"""A quick stand-in for a plain axis.

matplotlib makes six artists for every tick, and places them all again whenever it measures or
draws the axes. A ruler has only the axis' first tick, and stamps it at each place.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from cycle_core.jit import Array


class Ruler(Artist):
    """The ticks, grid and labels of an axis at the bottom or on the left, in points."""

    def __init__(self, axis: Any) -> None:
        super().__init__()
        self._axis, self._tick = axis, axis.get_major_ticks(1)[0]
        self._along = "xy".index(axis.axis_name)
        self._placed_for, self._places, self._words = (), np.empty(0), list[str]()
        self._about_anchor: dict[str, Array] = {}
        self.set_zorder(axis.get_zorder())
        self.set_clip_on(False)

    def get_children(self) -> list[Artist]:
        return [self._tick.label1, self._axis.label]

    def _marks(self) -> tuple[Array, list[str]]:
        """The ticks in view and their labels, found again if the room for them has changed."""
        axis = self._axis
        sized_by = axis.get_major_locator().axis  # another, if the axes are shared
        now: Any = (*axis.get_view_interval(), sized_by.get_tick_space())
        if now != self._placed_for:
            places = np.array(axis.get_majorticklocs(), float)
            formatter = axis.get_major_formatter()
            words = formatter.format_ticks(places)
            power = formatter.get_offset().removeprefix("1")  # such as e6
            scaled = axis.get_transform().transform
            low, high = np.sort(scaled(axis.get_view_interval()))
            seen = np.abs(scaled(places) - (low + high) / 2) <= (0.5 + 1e-10) * (high - low)
            self._placed_for, self._places = now, places[seen]
            self._words = [words[i] + power for i in np.flatnonzero(seen)]
        return self._places, self._words

    def _boxes(self, renderer: Any) -> Array:
        """Two corners of each label. A word is measured once, and then moved to its tick."""
        label, (places, words) = self._tick.label1, self._marks()
        if not (label.get_visible() and words):
            return np.empty((0, 2, 2))
        positions = np.tile(np.array(label.get_position(), float), (len(places), 1))
        positions[:, self._along] = places
        anchors = label.get_transform().transform(positions)
        for word, position, anchor in zip(words, positions, anchors, strict=True):
            if word not in self._about_anchor:
                label.set_text(word)
                label.set_position(position)
                box = label.get_window_extent(renderer)
                self._about_anchor[word] = box.get_points() - anchor
        return np.array([self._about_anchor[word] for word in words]) + anchors[:, None]

    def _extent(self, renderer: Any) -> Bbox:
        """Of the axes with the ticks and their labels. The axis' own label is put beside it."""
        axis, across = self._axis, 1 - self._along
        ticked = axis.axes.bbox.get_points().copy()
        ticked[0, across] -= self._tick.get_tick_padding()
        corners = np.vstack([ticked, *self._boxes(renderer)])
        low, high = corners.min(axis=0), corners.max(axis=0)
        (axis.label.set_x, axis.label.set_y)[across](low[across] - axis.labelpad)
        return Bbox(np.array([low, high]))

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        """No layout can make room for a long label, so only its thickness counts."""
        corners, across = self._extent(renderer).get_points(), 1 - self._along
        if self._axis.label.get_text():
            corners[0, across] = self._axis.label.get_window_extent(renderer).min[across]
        return Bbox(corners)

    def draw(self, renderer: Any) -> None:
        tick, label, (places, words) = self._tick, self._tick.label1, self._marks()
        for place in places if tick.gridline.get_visible() else ():
            tick.update_position(place)
            tick.gridline.draw(renderer)
        edge = np.zeros(len(places))
        tick.tick1line.set_data((edge, places) if self._along else (places, edge))
        tick.tick1line.draw(renderer)
        for place, word in zip(places, words, strict=True) if label.get_visible() else ():
            (label.set_x, label.set_y)[self._along](place)
            label.set_text(word)
            label.draw(renderer)
        if self._axis.label.get_text():
            self._extent(renderer)
            self._axis.label.draw(renderer)


def _is_plain(axis: Any) -> bool:
    tick = axis.get_major_ticks(1)[0]
    return (
        axis.get_visible()
        and axis.get_label_position() in ("bottom", "left")
        and not (tick.tick2line.get_visible() or tick.label2.get_visible())
        and not len(axis.get_minor_locator()())
    )


def _use(axis: Any, used: bool) -> None:
    """To measure the spine would place all of the axis' ticks, and a ruler's extent covers it."""
    axis.set_visible(used)
    axis.axes.spines[axis.get_label_position()].set_in_layout(used)


@contextmanager
def with_rulers(figure: Figure) -> Iterator[None]:
    """Inside the block, rulers stand in for the figure's plain axes."""
    rulers = {
        axis: axes.add_artist(Ruler(axis))
        for axes in figure.axes
        if axes.name == "rectilinear" and axes.axison
        for axis in (axes.xaxis, axes.yaxis)
        if _is_plain(axis)
    }
    for axis in rulers:
        _use(axis, False)
    try:
        yield
    finally:
        for axis, ruler in rulers.items():
            _use(axis, True)
            axis.get_major_ticks(1)[0].tick1line.set_data([0], [0])
            ruler.remove()
