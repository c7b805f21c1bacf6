"""The G(lambda) clock of Jiang, Gray and Woodward (2006): equations 3.4 and 3.5 of Movchan."""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox, inv_boxcox

from cycle_core.jit import Array


@dataclass(frozen=True)
class Clock:
    """Deformed time ((t + offset)^power - 1) / power, for observations t = 1 to `size`.

    It is shifted and scaled to run from 0 to `size` - 1, as the rows do. `power` is lambda:
    cycles lengthen below 1 and shorten above 1.
    """

    power: float
    offset: float
    size: int

    def _unscaled(self, rows: Array | int) -> Array:
        return boxcox(1 + rows / (1 + self.offset), self.power)

    @property
    def _scale(self) -> float:
        return float((self.size - 1) / self._unscaled(self.size - 1))

    def deformed(self, rows: Array) -> Array:
        """The deformed time of each row. Rows may be fractions, or lie past the data."""
        return self._unscaled(rows) * self._scale

    def calendar(self, times: Array) -> Array:
        """The fractional row at which the clock shows each of `times`."""
        return (inv_boxcox(times / self._scale, self.power) - 1) * (1 + self.offset)

    def speed(self, rows: Array) -> Array:
        """Deformed time for each unit of calendar time."""
        return (1 + rows / (1 + self.offset)) ** (self.power - 1) * self._scale / (1 + self.offset)

    @property
    def stretch(self) -> float:
        """A cycle's length at the last date over its length at the first."""
        return float(((self.size + self.offset) / (1 + self.offset)) ** (1 - self.power))

    def dual(self, y: Array) -> Array:
        """`y` at equal steps of deformed time, by linear interpolation (equation 3.9)."""
        seen = np.flatnonzero(~np.isnan(y))
        return np.interp(np.arange(self.size), self.deformed(seen.astype(float)), y[seen])
