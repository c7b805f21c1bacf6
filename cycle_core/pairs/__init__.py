"""Two series seen together, as a path in their plane."""

from cycle_core.pairs.loops import loops

__all__ = ["loops"]
