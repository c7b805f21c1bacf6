"""Putting back into the indicator a shock, such as 2020's, that the estimation left out."""

import numpy as np

from cycle_core.jit import Array
from cycle_core.panel.layout import Layout
from cycle_core.panel.model import Model, Parameters


def signal(model: Model, p: Parameters, pair: Array, i: int) -> Array:
    """Series i's part of the cycle, (draws, n), from psi and psi+, (draws, n, 2)."""
    angle = p.shift[:, :, model.leader[i]] * p.frequency
    cos, sin = ((p.loading[:, [i]] * f(angle))[:, model.regime] for f in (np.cos, np.sin))
    return cos * pair[..., 0] + sin * pair[..., 1]


def as_observed(model: Model, i: int, path: Array) -> Array:
    """`path`, or where series i observes the means of quarters, those means."""
    if not model.averaged[i]:
        return path
    return np.repeat(path.reshape(*path.shape[:-1], -1, 3).mean(axis=-1), 3, axis=-1)


def common_shock(layout: Layout, p: Parameters, pair: Array, levels: Array) -> tuple[Array, Array]:
    """The shock at each date and its standard error; zero unless two or more series are extreme.

    It is what trend and cycle leave unexplained in the base series, whose units the indicator
    has. Where the base has no monthly value, it is the regression of those remainders on the
    loadings, across the monthly series (failing them, the quarterly), each scaled by its
    typical change.
    """
    model, quarterly = layout.model, layout.quarterly
    count, n = model.table.shape
    shock, sd = np.zeros((2, n))

    def covering(table: Array) -> Array:
        for i in np.flatnonzero(quarterly):
            table[i] = np.repeat(np.fmax.reduce(table[i].reshape(-1, 3), axis=1), 3)
        return table

    extreme = covering((np.isnan(model.table) & ~np.isnan(layout.everything)).astype(float))
    if not (dates := np.flatnonzero(extreme.sum(axis=0) >= 2)).size:
        return shock, sd
    cycles = [as_observed(model, i, signal(model, p, pair, i).mean(axis=0)) for i in range(count)]
    rest = covering(layout.everything - levels - cycles) / layout.change[:, None]
    loading = p.loading.mean(axis=0) / layout.change
    for t in dates:
        seen = ~np.isnan(rest[:, t])
        used = np.flatnonzero(seen & ~quarterly if (seen & ~quarterly).any() else seen)
        used = used[:1] if used[0] == 0 else used
        x, y = loading[used], rest[used, t]
        if extreme[used, t].any():
            shock[t] = x @ y / (x @ x)
            sd[t] = np.sqrt(np.sum((y - shock[t] * x) ** 2) / (max(len(x) - 1, 1) * (x @ x)))
    return shock, sd
