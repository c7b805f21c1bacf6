"""A spline's gain at every date, without forming its hat matrix.

The gain at a date is the amplitude there of a smoothed wave. With x and z the smoothed
cos(w t) + sin(w t) and cos(w t) - sin(w t), its square is (x^2 + z^2) / 2. Where knots and
penalties are the same from both ends, z is x read backwards, and one pass is enough.
"""

import numpy as np
from numpy.typing import NDArray

from cycle_core.filters.basis import Basis
from cycle_core.filters.ideal import Grid
from cycle_core.jit import Array, vector_kernel

LANES = 32
"""Frequencies smoothed side by side: enough to vectorise, and few enough to stay in the cache."""


@vector_kernel
def _smooth_waves(
    starts: NDArray[np.int64], values: Array, factor: Array, waves: Array, c: Array, out: Array
) -> None:
    """`waves` holds each wave's values at dates -1 and 0, and 2 cos(w). `c` is workspace."""
    count, width = factor.shape
    lanes = out.shape[1]
    before, now, twice = waves[0].copy(), waves[1].copy(), waves[2]
    c.fill(0.0)
    for t in range(len(starts)):
        for k in range(width - 1):
            value, target = values[t, k], c[starts[t] + k]
            if value != 0:
                for j in range(lanes):
                    target[j] += value * now[j]
        for j in range(lanes):
            before[j] = twice[j] * now[j] - before[j]
        before, now = now, before
    for i in range(count):
        target = c[i]
        for k in range(1, min(width, i + 1)):
            value, source = factor[i - k, k], c[i - k]
            for j in range(lanes):
                target[j] -= value * source[j]
    for i in range(count - 1, -1, -1):
        value, target = 1 / factor[i, 0], c[i]
        for j in range(lanes):
            target[j] *= value
        for k in range(1, min(width, count - i)):
            value, source = factor[i, k], c[i + k]
            for j in range(lanes):
                target[j] -= value * source[j]
    out.fill(0.0)
    for t in range(len(starts)):
        for k in range(width - 1):
            value, source, target = values[t, k], c[starts[t] + k], out[t]
            if value != 0:
                for j in range(lanes):
                    target[j] += value * source[j]


@vector_kernel
def _sweep(
    starts: NDArray[np.int64], values: Array, factor: Array, waves: Array, widths: Array,
    ideal: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """The loss at each date, and the gain at the middle one."""
    size, (blocks, sides, _, lanes) = len(starts), waves.shape
    c, out = np.empty((len(factor), lanes)), np.empty((sides, size, lanes))
    losses, middle = np.zeros(size), np.empty((blocks, lanes))
    for block in range(blocks):
        for side in range(sides):
            _smooth_waves(starts, values, factor, waves[block, side], c, out[side])
        width, wanted = widths[block], ideal[block]
        for t in range(size if sides == 2 else (size + 1) // 2):
            x, z = out[0, t], out[sides - 1, t if sides == 2 else size - 1 - t]
            total = 0.0
            for j in range(lanes):
                total += width[j] * (np.sqrt(0.5 * (x[j] * x[j] + z[j] * z[j])) - wanted[j]) ** 2
            losses[t] += total
            if sides == 1:
                losses[size - 1 - t] = losses[t]
            if t == (size - 1) // 2:
                for j in range(lanes):
                    middle[block, j] = np.sqrt(0.5 * (x[j] * x[j] + z[j] * z[j]))
    return losses, middle


class Response:
    """Gains of one basis on one grid. `even` says that the knots are evenly spaced."""

    def __init__(self, basis: Basis, grid: Grid, even: bool) -> None:
        self.basis, self.grid = basis, grid
        self._widths = self._blocked(grid.widths)
        w = self._blocked(grid.frequencies)[:, None, :] * np.array([[1]] if even else [[1], [-1]])
        centre = (len(basis.starts) - 1) / 2
        opening = [np.cos(w * t) + np.sin(w * t) for t in (-1 - centre, -centre)]
        self._waves = np.stack([*opening, 2 * np.cos(w)], axis=2)

    @staticmethod
    def _blocked(x: Array) -> Array:
        return np.concatenate([x, np.zeros(-len(x) % LANES)]).reshape(-1, LANES)

    def _run(self, penalties: Array, ideal: Array) -> tuple[Array, Array]:
        basis = self.basis
        factor, blocked = basis.factor(penalties), self._blocked(ideal)
        return _sweep(basis.starts, basis.values, factor, self._waves, self._widths, blocked)

    def losses(self, penalties: Array, ideal: Array) -> Array:
        """At each date, the squared distance of the gain from `ideal` (equations 4.8 and 5.7)."""
        return self._run(penalties, ideal)[0]

    def middle_gain(self, penalties: Array) -> Array:
        size = len(self.grid.widths)
        return self._run(penalties, np.zeros(size))[1].ravel()[:size]
