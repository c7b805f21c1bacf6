"""Cycles that lengthen or shorten, as steady cycles on a deformed clock."""

from cycle_core.deformation.clock import Clock
from cycle_core.deformation.time_deformation import time_deformation

__all__ = ["Clock", "time_deformation"]
