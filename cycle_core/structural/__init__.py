"""The trend-cycle model of Harvey (1989): smooth trend, damped cycle and irregular."""

from cycle_core.structural.constant import trend_cycle

__all__ = ["trend_cycle"]
