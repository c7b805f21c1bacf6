"""The probability of a recession, from a panel of indicators."""

from cycle_core.recessions.recession_probability import recession_probability

__all__ = ["recession_probability"]
