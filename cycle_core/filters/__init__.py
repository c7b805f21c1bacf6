"""Penalized-spline filters (Bloechl 2014), and the filters that they are compared with."""

from cycle_core.filters.band_pass import baxter_king, christiano_fitzgerald
from cycle_core.filters.beveridge_nelson import beveridge_nelson
from cycle_core.filters.hodrick_prescott import hp, hp_flexible, hp_one_sided
from cycle_core.filters.linear import filter_gain, filter_loss, filter_weights
from cycle_core.filters.regression import hamilton, quast_wolters
from cycle_core.filters.spline import spline
from cycle_core.filters.spline_reml import spline_reml

__all__ = [
    "baxter_king",
    "beveridge_nelson",
    "christiano_fitzgerald",
    "filter_gain",
    "filter_loss",
    "filter_weights",
    "hamilton",
    "hp",
    "hp_flexible",
    "hp_one_sided",
    "quast_wolters",
    "spline",
    "spline_reml",
]
