"""Which answers open the briefing, on the front page and in the terminal alike."""

from collections.abc import Sequence
from typing import NamedTuple

from cycle_assets.config import Target
from cycle_assets.facts import Brief


class Opening(NamedTuple):
    """Positions among the targets."""

    lead: int
    beside: int | None


def choose(targets: Sequence[Target], briefs: Sequence[Brief]) -> Opening | None:
    """The named lead if it has a result, else the first gap that has one.

    Beside it stands the first answer that asks to, preferably one that shares a series with it.
    """
    if not targets:
        return None

    def precedence(i: int) -> tuple[bool, ...]:
        brief = briefs[i]
        return not brief.leading, not targets[i].leads, brief.minor, brief.beside_lead

    lead = min(range(len(targets)), key=precedence)
    others = [i for i, brief in enumerate(briefs) if brief.beside_lead and i != lead]
    own = briefs[lead].members.keys()
    return Opening(lead, min(others, key=lambda i: own.isdisjoint(briefs[i].members), default=None))
