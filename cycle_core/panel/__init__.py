"""One cycle common to many series: Creal, Koopman and Zivot (2008)."""

from cycle_core.panel.common_cycle import common_cycle

__all__ = ["common_cycle"]
