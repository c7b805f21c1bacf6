"""An economy's recessions, from any source."""

from typing import NamedTuple

from cycle_core.economics.nber import RECESSIONS


class Chronology(NamedTuple):
    """Each recession's peak and trough, as YYYY-MM and in order, and what to call them."""

    name: str
    recessions: tuple[tuple[str, str], ...]


NBER = Chronology("US recessions (NBER)", RECESSIONS)
