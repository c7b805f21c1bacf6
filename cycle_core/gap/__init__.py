"""The output gap, potential output and the natural rate, from GDP and unemployment."""

from cycle_core.gap.changes import gap_changes
from cycle_core.gap.output_gap import output_gap

__all__ = ["gap_changes", "output_gap"]
