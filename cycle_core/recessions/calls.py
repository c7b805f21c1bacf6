"""The rule that turns probabilities into dated peaks and troughs."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cycle_core.jit import Array


class Call(NamedTuple):
    """`month` is the last of the old phase, and `called` the one whose data triggered the call."""

    kind: Literal["peak", "trough"]
    month: int
    called: int


class Trigger(NamedTuple):
    """A probability of the new phase, and the months running for which it must hold."""

    probability: float
    months: int


SHARP_TURN = Trigger(0.99, 2)
"""Without it, a recession as short as 2020's could not be called."""


def _first_sure(chances: Array, spell: range, triggers: Sequence[Trigger]) -> int | None:
    """The first month whose data meet one of the triggers within `spell`."""
    for now in range(spell.start, min(spell.stop + chances.shape[1], len(chances))):
        newest, oldest = max(now - spell.stop + 1, 0), now - spell.start
        for probability, months in triggers:
            sure = chances[now, newest : oldest + 1] >= probability
            if len(sure) >= months and sliding_window_view(sure, months).all(axis=1).any():
                return now
    return None


def calls(views: Array, smoothed: Array, triggers: Sequence[Trigger]) -> list[Call]:
    """Alternating peaks and troughs, with months as positions in the probabilities.

    `views[t, k]` is the probability of recession in month t - k, given the data up to month t. The
    smoothed probabilities cut the sample into spells, above and below one half. A spell of the new
    phase is called once the views of it meet a trigger, and the turn is the month before it. A
    sample that opens in recession has no first peak.
    """
    likely = smoothed >= 0.5
    edges = [0, *(np.flatnonzero(np.diff(likely)) + 1).tolist(), len(likely)]
    found: list[Call] = []
    in_recession = False
    for start, stop in pairwise(edges):
        if likely[start] == in_recession:
            continue
        chances = 1 - views if in_recession else views
        called = _first_sure(chances, range(start, stop), triggers)
        if called is None:
            continue
        if found:
            called = max(called, found[-1].called)
        if start > 0:
            found.append(Call("trough" if in_recession else "peak", start - 1, called))
        in_recession = not in_recession
    return found
