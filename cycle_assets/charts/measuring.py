"""Measure a figure's ticks and texts once, however often matplotlib asks.

To lay a figure out and save it twice, matplotlib places each axis' ticks about twenty times and
measures each label about ten. It has no setting against that, so two of its private methods are
wrapped, on this figure's artists alone. The files stay the same to the byte. A matplotlib without
those methods never calls the wrappers, and is only slower.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axis import Tick
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

MOST_LAYOUTS = 5_000

_layouts: dict[tuple[object, ...], Any] = {}
"""Shared by all figures, since most have the same years and words."""


def _layout(text: Any, renderer: object) -> Any:
    """A text's size and lines, which do not depend on where it stands."""
    key = (
        type(renderer),
        text.get_figure(root=True).dpi,
        text.get_text(),
        hash(text.get_fontproperties()),  # by which matplotlib itself compares fonts
        text.get_rotation(),
        text.get_rotation_mode(),
        text.get_horizontalalignment(),
        text.get_verticalalignment(),
        text._multialignment,
        text._linespacing,
    )
    if key not in _layouts:
        if len(_layouts) >= MOST_LAYOUTS:
            _layouts.clear()
        _layouts[key] = type(text)._get_layout(text, renderer)
    return _layouts[key]


class _Memory:
    """The wrappers on one figure's artists."""

    def __init__(self) -> None:
        self.wrapped: list[tuple[object, str]] = []

    def _wrap(self, artist: object, method: str, wrapper: object) -> None:
        if method not in vars(artist):
            setattr(artist, method, wrapper)
            self.wrapped.append((artist, method))

    def keep_layout(self, text: Text) -> None:
        if not text.get_wrap():  # where its lines break depends on its place
            self._wrap(text, "_get_layout", lambda renderer: _layout(text, renderer))

    def keep_ticks(self, axis: Any) -> None:
        """Place the ticks again only if the limits, or the room for labels, have changed."""
        placed_for, ticks = None, list[Tick]()

        def update_ticks() -> list[Tick]:
            nonlocal placed_for, ticks
            sized_by = axis.get_major_locator().axis  # another, if the axes are shared
            now = *axis.get_view_interval(), sized_by.get_tick_space()
            if now != placed_for:
                placed_for, ticks = now, type(axis)._update_ticks(axis)
                for tick in ticks:
                    self.keep_layout(tick.label1)
            return ticks

        self._wrap(axis, "_update_ticks", update_ticks)

    def forget(self) -> None:
        for artist, method in self.wrapped:
            delattr(artist, method)


@contextmanager
def measured_once(figure: Figure) -> Iterator[None]:
    """For a figure that is finished: inside the block only its layout may change."""
    memory = _Memory()
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis) if axes.name == "rectilinear" else ():
            memory.keep_ticks(axis)
            memory.keep_layout(axis.label)
    for parent in (figure, *figure.axes):
        for artist in parent.get_children():
            if isinstance(artist, Text | Legend):
                for text in artist.findobj(Text):
                    memory.keep_layout(text)
    try:
        yield
    finally:
        memory.forget()
