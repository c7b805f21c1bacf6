"""Turning points, and how well they agree with another chronology."""

from cycle_core.evaluation.chronology import concordance, nber_leads, turning_points

__all__ = ["concordance", "nber_leads", "turning_points"]
