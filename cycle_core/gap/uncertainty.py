"""The variances behind the bands: of the states, the parameters, the model and the data."""

from typing import NamedTuple

import numpy as np

from cycle_core.gap import okun
from cycle_core.gap.combination import Combination, Smoothing
from cycle_core.gap.okun import CYCLE, DISRUPTION, GROWTH, NATURAL, POTENTIAL, Mode
from cycle_core.jit import Array
from cycle_core.parallel import spread

SIGNALS = {
    "gap": (CYCLE, DISRUPTION),
    "potential": (POTENTIAL,),
    "growth": (GROWTH,),
    "natural": (NATURAL,),
    "gdp": (POTENTIAL, CYCLE, DISRUPTION),
}
_SELECTION = np.array([np.isin(range(okun.STATES), s) for s in SIGNALS.values()], dtype=float)
REVISION_HALF_LIFE = 12
"""In quarters: older figures are mostly settled."""
NEGLIGIBLE = 1e-3
"""The probability below which a model's parameters are not varied."""


class Variances(NamedTuple):
    """At each quarter. `sources` splits the gap's."""

    gap: Array
    potential: Array
    growth: Array
    natural: Array
    gdp: Array
    sources: dict[str, Array]


def _from_parameters(
    smoothing: Smoothing, mode: Mode, centre: Array, draws: int, rng: np.random.Generator
) -> Array:
    """By draws from Laplace's approximation; with none, by a step along each of its axes."""
    size = len(mode.theta)
    steps = rng.standard_normal((draws, size)) if draws else np.eye(size)
    thetas = mode.theta + steps @ np.linalg.cholesky(mode.covariance).T

    def squared_change(theta: Array) -> Array:
        states = okun.run_filter(mode.kind, theta, smoothing.sample).smoothed.states
        return (states @ _SELECTION.T - centre) ** 2

    return np.sum(spread(squared_change, list(thetas)), axis=0) / max(draws, 1)


def variances(
    found: Combination, published: int, revision_sd: float, draws: int, rng: np.random.Generator
) -> Variances:
    smoothing, size = found.smoothing, len(found.gdp)
    average = smoothing.states @ _SELECTION.T
    states, parameters, models = np.zeros((3, size, len(SIGNALS)))
    okun_slope = 0.0
    for mode, run, chance in zip(
        smoothing.modes, smoothing.runs, smoothing.probabilities, strict=True
    ):
        own = run.smoothed.states @ _SELECTION.T
        covariances = run.smoothed_variances[0]
        states += chance * np.einsum("si,tij,sj->ts", _SELECTION, covariances, _SELECTION)
        models += chance * (own - average) ** 2
        if chance > NEGLIGIBLE:
            parameters += chance * _from_parameters(smoothing, mode, own, draws, rng)
        okun_slope += chance * run.model.design[0, 1, [CYCLE, okun.LAST_CYCLE]].sum()
    total = dict(zip(SIGNALS, (states + parameters + models).T, strict=True))

    age = np.maximum(published - 1 - np.arange(size), 0)
    revisions = (revision_sd * 0.5 ** (age / REVISION_HALF_LIFE)) ** 2
    nowcasts = np.pad(found.nowcast_variance, (0, size - len(found.nowcast_variance)), "edge")
    sources = {
        "states": states[:, 0],
        "parameters": parameters[:, 0],
        "models": models[:, 0] + found.disagreement,
        "data": revisions + nowcasts,
    }
    return Variances(
        gap=np.sum(list(sources.values()), axis=0),
        potential=total["potential"] + found.disagreement + sources["data"],
        growth=total["growth"],
        natural=total["natural"] + okun_slope**2 * found.disagreement,
        gdp=total["gdp"] + nowcasts,
        sources=sources,
    )
