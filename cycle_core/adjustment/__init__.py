"""Seasons and breaks in level: taken out before a method runs, and put back in its result."""

from cycle_core.adjustment.removing import Adjusted, adjust
from cycle_core.adjustment.restoring import restore

__all__ = ["Adjusted", "adjust", "restore"]
