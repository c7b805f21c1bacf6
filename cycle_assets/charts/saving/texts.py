"""Measure each text once, however often matplotlib asks.

It has no setting for that, so one of its private methods is wrapped, on this figure's texts alone.
The files stay the same to the byte. A matplotlib without that method is only slower.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from cycle_assets.charts.saving.rulers import Ruler

MOST_LAYOUTS = 5_000

_layouts: dict[tuple[object, ...], Any] = {}
"""Shared by all figures, since most have the same years and words."""


def _layout(text: Any, renderer: object) -> Any:
    """A text's size and lines, which do not depend on where it stands."""
    key = (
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


@contextmanager
def measured_once(figure: Figure) -> Iterator[None]:
    texts = [
        text
        for parent in (figure, *figure.axes)
        for artist in parent.get_children()
        if isinstance(artist, Text | Legend | Ruler)
        for text in artist.findobj(Text)
        if not text.get_wrap()  # where its lines break depends on its place
    ]
    for text in texts:
        vars(text)["_get_layout"] = functools.partial(_layout, text)
    try:
        yield
    finally:
        for text in texts:
            vars(text).pop("_get_layout", None)
