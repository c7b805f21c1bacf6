"""The trend-cycle model of Harvey (1989): smooth trend, damped cycle and irregular."""

from cycle_core.structural.trend_cycle import trend_cycle

__all__ = ["trend_cycle"]
