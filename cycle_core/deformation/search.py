"""The parameters' bounds, and a global search of a likelihood that has several modes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from cycle_core.deformation import likelihood
from cycle_core.deformation.clock import Clock
from cycle_core.deformation.likelihood import CYCLE, DAMPING, DRIFT, FREQUENCY, ORIGIN, STRETCH
from cycle_core.errors import InputError
from cycle_core.jit import Array

Name = Literal[
    "var_level", "var_trend", "var_cycle", "var_irregular", "damping", "period_years",
    "volatility_ratio", "lambda", "offset",
]  # fmt: skip
NAMES: tuple[Name, ...] = get_args(Name)
PERIOD_YEARS, DAMPINGS = (1.5, 20.0), (0.01, 0.999)
LARGEST_RATIO = 100.0
"""Of the cycle's length, and of its shocks' standard deviation, between the sample's ends."""
FAINTEST_CYCLE = 0.003
"""The least variance of the cycle's shocks far from a mode, over that of the series' changes."""
CLEAR_GAIN = 2.0
"""In log-likelihood: Akaike's price for the clock's two parameters."""
SCREENING, ROUGH, FINE = 0.1, 5e-3, 1e-7
"""Tolerances, in log-likelihood."""


class Mode(NamedTuple):
    theta: Array
    value: float
    """The log-likelihood, less a constant that depends only on which dates are observed."""


@dataclass(frozen=True)
class Space:
    """Bounds on theta for a series of `size` dates. `pinned` is lambda, or NaN if it is free."""

    low: Array
    high: Array
    pinned: float
    scale: float
    size: int
    per_year: int
    screened: bool = False
    """Whether, of three or more starts, only the most promising is climbed to the top."""

    def at(self, power: float, offset: float) -> "Space":
        """The same bounds, on one given clock."""
        low, high = self.low.copy(), self.high.copy()
        low[STRETCH:] = high[STRETCH:] = 0.0, np.log1p(offset)
        return replace(self, low=low, high=high, pinned=float(power))

    @property
    def undeformed(self) -> "Space":
        return self.at(1.0, 0.0)

    @property
    def with_a_cycle(self) -> "Space":
        """The same bounds, but that the cycle cannot die out.

        From a poor start the first steps may shrink it to nothing. The likelihood is then flat
        in the period and the clock, and rounding decides which mode the climb goes on to.
        """
        low = self.low.copy()
        low[CYCLE] = np.clip(FAINTEST_CYCLE * self.scale, low[CYCLE], self.high[CYCLE])
        return replace(self, low=low)

    def clock(self, theta: Array) -> Clock:
        free = likelihood.power_of(theta[STRETCH], theta[ORIGIN], self.size)
        power = free if np.isnan(self.pinned) else self.pinned
        return Clock(power, round(float(np.expm1(theta[ORIGIN])), 9), self.size)

    @staticmethod
    def reaches(clock: Clock) -> bool:
        """Whether the search covers `clock`."""
        return 1 / LARGEST_RATIO <= clock.stretch <= LARGEST_RATIO

    def named(self, theta: Array) -> dict[str, float]:
        """Users' parameters."""
        clock = self.clock(theta)
        return {
            "lambda": clock.power,
            "offset": clock.offset,
            "stretch": clock.stretch,
            **dict(zip(NAMES[:FREQUENCY], theta, strict=False)),
            "period_years": 2 * np.pi / (self.per_year * theta[FREQUENCY]),
            "volatility_ratio": np.exp(theta[DRIFT] / 2),
        }

    def on_bounds(self, theta: Array) -> list[str]:
        """The estimated parameters that touch a bound."""
        touching = ((theta <= self.low) | (theta >= self.high)) & (self.low < self.high)
        return [NAMES[i] for i in np.flatnonzero(touching)]

    def climb(self, y: Array, starts: Array | list[Array], tolerance: float = ROUGH) -> Mode:
        """The best of the maxima that are reached from `starts`."""
        thetas = np.array(starts, ndmin=2)
        if self.screened and len(thetas) > 2 and tolerance < SCREENING:
            thetas = self.climb(y, thetas, SCREENING).theta[None]
        values = likelihood.climb_each(y, thetas, self.low, self.high, self.pinned, tolerance)
        best = int(np.argmax(np.nan_to_num(values, nan=-np.inf)))
        return Mode(thetas[best], float(values[best]))


def levelled(y: Array) -> Array:
    """`y` without the chord from its first value to its last, which the likelihood ignores."""
    ends = np.flatnonzero(~np.isnan(y))[[0, -1]]
    return np.asarray(y - np.interp(np.arange(len(y)), ends, y[ends]))


def space(y: Array, per_year: int, fixed: Mapping[Name, float]) -> Space:
    """The bounds for `y`, closed on the `fixed` values."""
    seen = np.flatnonzero(~np.isnan(y))
    slopes = np.diff(y[seen]) / np.diff(seen)
    scale = float(np.var(slopes))
    if np.sqrt(scale) <= 1e-12 * np.abs(y[seen]).max():
        raise InputError("a straight line has no cycle")
    if fixed.get("period_years", np.inf) * per_year < 2:
        raise InputError(f"period_years cannot be under two observations, {2 / per_year:.3g}")
    ranges = dict.fromkeys(NAMES[:DAMPING], (0.0, 1e3 * scale)) | {
        "damping": DAMPINGS,
        "period_years": (PERIOD_YEARS[1], max(PERIOD_YEARS[0], 2.5 / per_year)),
        "volatility_ratio": (1 / LARGEST_RATIO, LARGEST_RATIO),
        "lambda": (-np.log(LARGEST_RATIO), np.log(LARGEST_RATIO)),
        "offset": (0.0, len(y) / 2),
    }
    ranges |= {name: (value, value) for name, value in fixed.items()}
    table = np.array([ranges[name] for name in NAMES], dtype=float)
    table[CYCLE] = np.maximum(table[CYCLE], 1e-10 * scale)
    table[FREQUENCY] = 2 * np.pi / (per_year * table[FREQUENCY])
    table[DRIFT], table[ORIGIN] = 2 * np.log(table[DRIFT]), np.log1p(table[ORIGIN])
    pinned = float(fixed.get("lambda", np.nan))
    return Space(table[:, 0].copy(), table[:, 1].copy(), pinned, scale, len(y), per_year)


def _start(space: Space, years: float, stretch: float = 0.0, persistent: bool = False) -> Array:
    quarters = 4 / space.per_year
    damping, cycle, level = (0.97, 0.05, 0.2) if persistent else (0.9, 0.5, 0.02)
    variances = space.scale * np.array([level, 0.003 * min(quarters, 1) ** 2, cycle, 0.05])
    frequency = 2 * np.pi / (years * space.per_year)
    return np.array([*variances, damping**quarters, frequency, 0, stretch, np.log(space.size / 5)])


def undeformed(y: Array, space: Space) -> Mode:
    """The best fit on the calendar's clock."""
    starts = [_start(space, years) for years in (2.5, 5, 10)]
    starts += [_start(space, years, persistent=True) for years in (2, 3.5, 6, 12)]
    return space.undeformed.climb(y, starts)


def both(
    y: Array, space: Space, tolerance: float = ROUGH, source: Array | None = None
) -> tuple[Mode, Mode]:
    """The best undeformed fit and the best deformed one. Each also starts from the other.

    Real series have many modes of about the same height. One whose clock or damping is on a
    bound needs a clear gain over the mode that is reached from the undeformed fit.
    If `y` was simulated, the undeformed search starts only from the theta that is its `source`.
    """
    null = undeformed(y, space) if source is None else space.undeformed.climb(y, [source])
    first = SCREENING if space.screened else ROUGH
    origins = np.log([space.size / 50, space.size / 3])
    near = space.climb(y, [np.r_[null.theta[:STRETCH], 0.0, origin] for origin in origins], first)
    starts = [_start(space, years, stretch) for years in (3, 8) for stretch in (-1.5, 1.5)]
    far = space.climb(y, [space.with_a_cycle.climb(y, starts, first).theta], first)
    extreme = {"lambda", "damping"}.intersection(space.on_bounds(far.theta))
    best = far if far.value > near.value + (CLEAR_GAIN if extreme else 0) else near
    null = space.undeformed.climb(y, [null.theta, best.theta], tolerance)
    starts = [best.theta]
    if null.value > best.value:  # the deformed model nests the other, so it can do no worse
        starts.append(np.r_[null.theta[:STRETCH], 0.0, best.theta[ORIGIN]])
    return null, space.climb(y, starts, tolerance)
