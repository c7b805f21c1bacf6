"""Penalized-spline filters (Bloechl 2014), and the filters that they are compared with."""

from cycle_core.filters.hodrick_prescott import hp

__all__ = ["hp"]
