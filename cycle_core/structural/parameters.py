"""The model's parameters: users' names and bounds, and the vector that kernels take.

The vector theta holds var_trend, var_cycle, var_irregular, damping, and the cycle's frequency
in radians a period. var_cycle is the variance of the cycle's disturbance.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cycle_core.errors import InputError
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.outliers import OutlierSettings
from cycle_core.prediction import ForecastSettings
from cycle_core.settings import settings

Name = Literal["var_trend", "var_cycle", "var_irregular", "damping", "period_years"]
Order = tuple[int, ...]
"""A tuple as long as the cycle's order. numba then knows the order, and unrolls its loops."""
NAMES: tuple[Name, ...] = ("var_trend", "var_cycle", "var_irregular", "damping", "period_years")
TREND, CYCLE, IRREGULAR, DAMPING, FREQUENCY = range(5)
PERIOD_YEARS = (1.5, 20.0)
MAX_DAMPING = (0.999, 0.998, 0.99, 0.97)
"""By order. Nearer to 1, the cycle's stationary variance is too large to filter precisely."""
SMALLEST_VARIANCE = 1e-10
"""As a share of the variance of second differences. It keeps every spectrum positive."""


@settings
class ModelSettings(ForecastSettings, OutlierSettings):
    order: int = Field(
        default=1, ge=1, le=4, description="The cycle's order; a higher one is smoother."
    )
    bounds: dict[Name, tuple[float, float]] = Field(
        default_factory=dict,
        description="Limits by parameter, such as bounds.period_years=[2, 8].",
    )
    fixed: dict[Name, float] = Field(
        default_factory=dict, description="Values not to estimate, such as fixed.damping=0.9."
    )

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for name in self.bounds.keys() & self.fixed.keys():
            raise ValueError(f"{name} is both bounded and fixed")
        for name, (low, high) in self.limits.items():
            if low > high:
                raise ValueError(f"the bounds of {name} must be in rising order")
            if low < 0:
                raise ValueError(f"{name} cannot be negative")
            most = 1 - 1e-6 if self.order == 1 else MAX_DAMPING[self.order - 1]
            if name == "damping" and high > most:
                raise ValueError(f"damping can be at most {most} for a cycle of order {self.order}")
        return self

    @property
    def limits(self) -> dict[Name, tuple[float, float]]:
        return self.bounds | {name: (value, value) for name, value in self.fixed.items()}


@dataclass(frozen=True)
class Box:
    """Bounds on theta, and the variance of second differences, which sets its scale."""

    low: Array
    high: Array
    scale: float
    per_year: int
    order: Order

    @property
    def free(self) -> np.ndarray:
        return self.low < self.high

    def on_bounds(self, theta: Array) -> list[str]:
        """The estimated parameters that touch a bound in any row of `theta`."""
        touching = ((theta <= self.low) | (theta >= self.high)).reshape(-1, 5).any(axis=0)
        return [name for name, hit in zip(NAMES, touching & self.free, strict=True) if hit]


def box(data: Observed, limits: dict[Name, tuple[float, float]], order: int = 1) -> Box:
    """The default bounds for `data`, with the user's in their place."""
    seen = np.flatnonzero(~data.missing)
    scale = float(np.mean(np.diff(np.diff(data.values[seen]) / np.diff(seen)) ** 2))
    if scale <= (1e-13 * np.abs(data.values[seen]).max()) ** 2:
        raise InputError("the series is a straight line, so it has no cycle")
    floor, ceiling = SMALLEST_VARIANCE * scale, 1e3 * scale
    shortest = max(PERIOD_YEARS[0], 2.5 / data.per_year)
    defaults = [(0, ceiling)] * 3 + [(0, MAX_DAMPING[order - 1]), (shortest, PERIOD_YEARS[1])]
    pairs = [limits.get(name, default) for name, default in zip(NAMES, defaults, strict=True)]
    table = np.array(pairs, dtype=float)
    if table[FREQUENCY, 0] * data.per_year < 2:
        raise InputError(f"period_years must be at least two observations, {2 / data.per_year:.3g}")
    if not table[:3, 1].any():
        raise InputError("at least one variance must be allowed to be positive")
    table[:2] = np.maximum(table[:2], floor)
    table[FREQUENCY] = 2 * np.pi / (data.per_year * table[FREQUENCY, ::-1])
    return Box(table[:, 0].copy(), table[:, 1].copy(), scale, data.per_year, (0,) * order)


def named(theta: Array, per_year: int) -> dict[str, Array]:
    """Users' parameters from theta, whose last axis holds the five values."""
    return {
        "var_trend": theta[..., TREND],
        "var_cycle": theta[..., CYCLE],
        "var_irregular": theta[..., IRREGULAR],
        "variance_ratio": theta[..., TREND] / theta[..., CYCLE],
        "damping": theta[..., DAMPING],
        "period_years": 2 * np.pi / (per_year * theta[..., FREQUENCY]),
    }


def with_bands(
    theta: Array, draws: Array | None, per_year: int, tails: tuple[float, float]
) -> dict[str, tuple[Array, ...]]:
    """Each named parameter's estimate, then its limits if there are `draws`.

    A band is stretched to hold the estimate, which may lie on a bound that no draw reaches.
    """
    estimates = named(theta, per_year)
    if draws is None:
        return {name: (estimate,) for name, estimate in estimates.items()}
    found: dict[str, tuple[Array, ...]] = {}
    for name, drawn in named(draws, per_year).items():
        lower, upper = np.quantile(drawn, tails, axis=0, method="median_unbiased")
        estimate = estimates[name]
        found[name] = estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)
    return found
