"""`time-deformation`: a cycle that keeps a steady pace on a clock that does not."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from cycle_core import calendar, outliers
from cycle_core.deformation import resampling, search, tables
from cycle_core.deformation.clock import Clock
from cycle_core.deformation.model import LEVEL_STATE, Smoother, banded
from cycle_core.deformation.qstatistic import q_surface
from cycle_core.deformation.search import FINE, Name
from cycle_core.errors import InputError, some
from cycle_core.fit import Estimate, Fit, Path, Tables
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.outliers import Mask, OutlierSettings
from cycle_core.registry import method
from cycle_core.settings import settings

DEFAULT_DRAWS = 199
MIN_YEARS, MIN_OBSERVATIONS = 10, 40
SMOOTHED_DRAWS = 50
MOST_OFFSETS, LAMBDA_LIMIT = 1000, 10
WILDEST_STRETCH = 1e4
RANGES: dict[Name, tuple[float, float]] = {
    "lambda": (-LAMBDA_LIMIT, LAMBDA_LIMIT),
    "offset": (0, 1e6),
    "damping": search.DAMPINGS,
    "period_years": (0.1, 1000),
    "volatility_ratio": (1 / search.LARGEST_RATIO, search.LARGEST_RATIO),
}


@settings
class DeformationSettings(OutlierSettings):
    fixed: dict[Name, float] = Field(
        default_factory=dict,
        description="Values not to estimate, such as fixed.lambda=0 and fixed.offset=76.",
    )
    horizon_years: float = Field(default=2, ge=0, le=50, description="How far to forecast.")
    lambda_range: tuple[float, float] | None = Field(
        default=None, description="The lambdas that the paper's Q search covers: [0, 2]."
    )

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for name, value in self.fixed.items():
            low, high = RANGES.get(name, (0, np.inf))
            if not low <= value <= high:
                raise ValueError(f"fixed.{name} must be from {low:g} to {high:g}, not {value:g}")
        if self.fixed.get("var_cycle") == 0:
            raise ValueError("fixed.var_cycle must be positive, or there is no cycle to deform")
        if self.lambda_range is not None:
            if not self.paper:
                raise ValueError("lambda_range is for the Q search, which needs preset='paper'")
            if not -LAMBDA_LIMIT <= self.lambda_range[0] <= self.lambda_range[1] <= LAMBDA_LIMIT:
                raise ValueError(f"lambda_range must rise, within {LAMBDA_LIMIT} of zero")
        return self


@dataclass
class _Found:
    """What either estimator finds. `sample` holds the estimates and the model of each draw."""

    clock: Clock
    deformed: Smoother
    undeformed: Smoother
    estimates: dict[str, float]
    undeformed_estimates: dict[str, float]
    on_bounds: list[str]
    surface: Callable[[], pd.DataFrame]
    statistics: dict[str, float]
    sample: list[tuple[dict[str, float], Smoother]] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def _refuse_extremes(clock: Clock) -> None:
    if not 1 / WILDEST_STRETCH <= clock.stretch <= WILDEST_STRETCH:
        raise InputError(
            f"lambda {clock.power:g} with offset {clock.offset:g} changes the cycle's length "
            f"by a factor of {clock.stretch:.3g}, which is too much to fit"
        )


def _by_q(data: Observed, y: Array, chosen: DeformationSettings) -> _Found:
    """Section 4: choose the clock by Q, interpolate, and fit the plain model to the dual."""
    fixed, size = dict(chosen.fixed), len(y)
    low, high = chosen.lambda_range or (0, 2)
    powers = np.round(np.arange(low, high + 0.05, 0.1), 9)
    offsets = np.arange(0.0, size + 1, 1 + size // MOST_OFFSETS)
    if "lambda" in fixed:
        powers = np.array([fixed.pop("lambda")])
    if "offset" in fixed:
        offsets = np.array([fixed.pop("offset")])
    plain = Clock(1.0, 0.0, size)
    q = q_surface(plain.dual(y), powers, offsets, size // 8)
    stretches = ((size + offsets) / (1 + offsets)) ** np.abs(1 - powers[:, None])
    q[stretches > WILDEST_STRETCH] = np.nan
    row, column = np.unravel_index(np.argmin(np.nan_to_num(q, nan=np.inf)), q.shape)
    clock = Clock(float(powers[row]), float(offsets[column]), size)
    _refuse_extremes(clock)
    held: dict[Name, float] = {"var_level": 0.0, "volatility_ratio": 1.0, "lambda": 1.0}
    space, dual = search.space(y, data.per_year, held | fixed).undeformed, clock.dual(y)
    before, after = (
        space.climb(x, [search.undeformed(x, space).theta], FINE).theta
        for x in map(search.levelled, (y, dual))
    )
    edges = [
        name
        for name, at, grid in (("lambda", row, powers), ("offset", column, offsets))
        if len(grid) > 1 and at in (0, len(grid) - 1)
    ]
    skipped = 1 / clock.speed(np.array([0.0, size - 1])).min()
    coarse = f"At one end the dual series keeps only one observation in {skipped:.0f}."
    own = {"lambda": clock.power, "offset": clock.offset, "stretch": clock.stretch}
    return _Found(
        clock,
        Smoother(dual, after, plain, dual_of=clock),
        Smoother(y, before, plain),
        space.named(after) | own,
        space.named(before),
        edges + space.on_bounds(after),
        lambda: tables.surface("q", powers, offsets, q),
        {"q": float(q[row, column])},
        notes=(
            "The deformed series is interpolated, which smooths it, so its higher likelihood is "
            "no evidence of deformation. The default preset has a test.",
        ),
        warnings=(coarse,) if skipped >= 4 else (),
    )


def _by_likelihood(data: Observed, y: Array, chosen: DeformationSettings) -> _Found:
    space, levelled = search.space(y, data.per_year, chosen.fixed), search.levelled(y)
    if "lambda" in chosen.fixed:
        _refuse_extremes(Clock(space.pinned, chosen.fixed.get("offset", len(y) / 2), len(y)))
    null, best = search.both(levelled, space, FINE)
    clock = space.clock(best.theta)
    found = _Found(
        clock,
        Smoother(y, best.theta, clock),
        Smoother(y, null.theta, Clock(1.0, 0.0, len(y))),
        space.named(best.theta),
        space.undeformed.named(null.theta),
        space.on_bounds(best.theta),
        lambda: tables.likelihood_surface(levelled, space, null, best),
        {"likelihood_ratio": 2 * (best.value - null.value)},
    )
    if "lambda" in found.on_bounds:
        found.warnings = (
            f"The cycle's length changes {search.LARGEST_RATIO:g}-fold, the most that is searched. "
            "Outliers or a break are likelier than such a clock.",
        )
    if not (draws := chosen.pick(chosen.draws, default=DEFAULT_DRAWS, paper=0)):
        return found
    thetas = resampling.estimates(levelled, space, best, draws, data.generator(chosen.seed))
    found.sample = [
        (space.named(theta), Smoother(y, theta, space.clock(theta))) for theta in thetas
    ]
    if space.pinned != 1:
        rng = data.generator(chosen.seed, 1)
        p = found.statistics["p_value"] = resampling.p_value(
            levelled, space, null, best, draws, rng
        )
        if p <= 0.05:
            change = "lengthen" if clock.power < 1 else "shorten"
            found.notes = (f"The test finds that cycles {change} (p = {p:.3f}).",)
        else:
            found.notes = (
                f"The test does not reject a steady clock (p = {p:.2f}), so the change in the "
                "cycle's length may be chance.",
            )
    return found


def _cycle(found: _Found, observed: Array, flagged: Mask, coverage: float) -> Path:
    """With draws, the band has the mean squared error over the parameters that they give."""
    mean, variance = found.deformed.cycle(observed, flagged)
    if found.sample:
        laws = [model.cycle(observed, flagged) for _, model in found.sample[:SMOOTHED_DRAWS]]
        variance = np.mean([own + (other - mean) ** 2 for other, own in laws], axis=0)
    return banded(mean, variance, coverage)


def _period_path(found: _Found, tails: tuple[float, float]) -> Path:
    rows = np.arange(found.clock.size, dtype=float)
    path = found.estimates["period_years"] / found.clock.speed(rows)
    if not found.sample:
        return Path(path)
    drawn = [named["period_years"] / model.clock.speed(rows) for named, model in found.sample]
    return Path(path, *np.quantile(drawn, tails, axis=0))


@method("time-deformation", DeformationSettings)
def time_deformation(data: Observed, chosen: DeformationSettings) -> Fit:
    """Trend and a cycle that lengthens or shortens, on the G(lambda) clock.

    After Movchan: cycles lengthen if `lambda` is below 1. The default fits the observed data on
    the deformed clock and tests it against the calendar (`p_value`); the paper interpolates.
    `tables` holds `deformation_surface`, `deformation_clocks`, `deformation_comparison`,
    `diagnostics`, `forecasts`, `phase_probabilities`, `outliers` and, by default, `filtered`.
    """
    data.require(max(MIN_OBSERVATIONS, MIN_YEARS * data.per_year))
    flagged, coverage = outliers.treated(data, chosen), chosen.coverage
    y = np.where(flagged, np.nan, data.values)
    found = (_by_q if chosen.paper else _by_likelihood)(data, y, chosen)
    model = found.deformed
    trend, cycle = model.mean(LEVEL_STATE), _cycle(found, data.values, flagged, coverage)
    parameters = {}
    for name, value in found.estimates.items():
        drawn = [named[name] for named, _ in found.sample]
        parameters[name] = Estimate(
            float(value), *(np.quantile(drawn, chosen.tails) if drawn else ())
        )
    statistics = found.statistics | {"log_likelihood": model.filtered.log_likelihood}
    future = data.ordinals[-1] + 1 + np.arange(round(chosen.horizon_years * data.per_year))
    notes = found.notes + outliers.notes(data, flagged)
    if data.missing.any():
        notes += (f"The model estimates across the gaps at {some(data.periods[data.missing])}.",)
    if found.on_bounds:
        notes += (f"On a bound: {', '.join(found.on_bounds)}.",)
    one_sided = {"filtered": lambda: model.one_sided(data.days, data.values, flagged, coverage)}
    return Fit(
        data=data,
        settings=chosen,
        trend=trend,
        cycle=cycle,
        irregular=np.nan_to_num(data.values - trend - cycle.estimate),
        parameters=parameters | {name: Estimate(value) for name, value in statistics.items()},
        paths={"period_years": _period_path(found, chosen.tails)},
        tables=Tables(
            deformation_surface=found.surface,
            deformation_clocks=lambda: tables.clocks(data, found.clock, flagged, found.undeformed),
            deformation_comparison=lambda: tables.comparison(
                calendar=(found.undeformed, found.undeformed_estimates),
                deformed=(model, found.estimates),
            ),
            diagnostics=lambda: tables.residual_tests(model),
            forecasts=model.forecasts(calendar.first_days(future, data.per_year), coverage),
            phase_probabilities=lambda: model.phase_probabilities(data.days, data.values, flagged),
            outliers=outliers.table(data, flagged),
            **({} if chosen.paper else one_sided),
        ),
        notes=notes,
        warnings=found.warnings,
    )
