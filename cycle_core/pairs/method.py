"""`loops`: two series as a long loop and a business-cycle loop in their plane."""

from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field
from scipy.special import ndtri

from cycle_core import outliers
from cycle_core.errors import InputError, NotApplicableError
from cycle_core.fit import Estimate, Fit, Path, Tables
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.outliers import Mask, OutlierSettings
from cycle_core.pairs import alignment, rotation, selection, splines, stages, uncertainty
from cycle_core.pairs.selection import Search
from cycle_core.pairs.stages import Stages
from cycle_core.pairs.uncertainty import Errors
from cycle_core.registry import method
from cycle_core.settings import settings

DEFAULT_DRAWS = 100
MIN_YEARS, MIN_OBSERVATIONS = 5, 40
KNOT_DATES = 4
SIGNIFICANCE, CLEAR = 0.05, 0.01
Years = Annotated[float, Field(gt=0, le=1000)]


def _twice(value: Any) -> Any:
    return (value, value) if isinstance(value, int | float) else value


@settings
class LoopSettings(OutlierSettings):
    cutoff_years: Annotated[tuple[Years, Years] | None, BeforeValidator(_twice)] = Field(
        default=None,
        description="The period that the long loop takes half of: one for both series, or one "
        "each. Chosen by AIC if not given.",
    )
    knot_years: Years | None = Field(
        default=None,
        description="The distance between knots: four observations, or by default a year if that "
        "is longer.",
    )
    serial_correlation: bool = Field(
        default=False, description="Let each residual follow its last value, as an AR(1)."
    )


def _basis(data: Observed, chosen: LoopSettings) -> splines.Basis:
    if chosen.knot_years is None:
        usual = KNOT_DATES if chosen.paper else max(KNOT_DATES, data.per_year)
        return splines.basis(len(data), usual)
    if not 2 <= chosen.knot_years * data.per_year <= len(data) / 4:
        low, high = 2 / data.per_year, len(data) / 4 / data.per_year
        raise InputError(f"knot_years must be from {low:.3g} to {high:.3g} for these data")
    return splines.basis(len(data), chosen.knot_years * data.per_year)


def _cutoffs(data: Observed, chosen: LoopSettings) -> tuple[Array, Array]:
    if chosen.cutoff_years is None:
        return (selection.cutoffs(len(data), data.per_year),) * 2
    if min(chosen.cutoff_years) * data.per_year < 8:
        raise InputError(
            f"cutoff_years must be eight observations, {8 / data.per_year:.3g}, or more"
        )
    first, second = (np.array([years * data.per_year]) for years in chosen.cutoff_years)
    return first, second


def _band(estimate: Any, squared_error: Any, coverage: float) -> Any:
    """The estimate and its limits, stacked."""
    width = ndtri((1 + coverage) / 2) * np.sqrt(np.maximum(squared_error, 0))
    return np.array([estimate, estimate - width, estimate + width])


def _positive_path(logs: Array, squared_error: Array | float, coverage: float) -> Path:
    """Where the data say nothing the band is cut at a factor of about a thousand."""
    return Path(*np.exp(_band(logs, np.minimum(squared_error, 16), coverage)))


def _cycles(data: Observed, fit: Stages, errors: Errors, flagged: Mask, coverage: float) -> Array:
    """Both cycles and their limits, (3, dates, 2). An outlier's is its distance from trend."""
    modelled = _band(fit.short, np.einsum("tii->ti", errors.short), coverage)
    return np.where(flagged, _band(data.values - fit.long, errors.long, coverage), modelled)


def _components(
    data: Observed, fit: Stages, errors: Errors, cycles: Array, coverage: float
) -> pd.DataFrame:
    fitted = _band(fit.long + fit.short, errors.fitted, coverage)
    names = (
        "observed",
        "trend",
        "cycle",
        "lower",
        "upper",
        "fitted",
        "fitted_lower",
        "fitted_upper",
    )
    values = (data.values, fit.long, *cycles, *fitted)
    return pd.DataFrame(
        {
            "date": np.tile(data.days, 2),
            "member": np.repeat(np.array(data.columns, dtype=object), len(data)),
            **{name: part.T.ravel() for name, part in zip(names, values, strict=True)},
        }
    )


def _ellipses(data: Observed, fit: Stages, errors: Errors, coverage: float) -> pd.DataFrame:
    """Appendix A.3's regions: each is the centre, plus half-axes laid at the angle `tilt`."""
    sizes, directions = np.linalg.eigh(errors.short)
    minor, major = np.sqrt(-2 * np.log1p(-coverage) * np.maximum(sizes, 0)).T
    return pd.DataFrame(
        {
            "date": data.days,
            "first_cycle": fit.short[:, 0],
            "second_cycle": fit.short[:, 1],
            "major": major,
            "minor": minor,
            "tilt": np.arctan2(directions[:, 1, 1], directions[:, 0, 1]) % np.pi,
        }
    )


class _Reading(NamedTuple):
    parameters: dict[str, Estimate]
    paths: dict[str, Path]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def _read(data: Observed, search: Search, errors: Errors, coverage: float) -> _Reading:
    """What the loop says of turns, length and lead, as far as the data themselves bear it out."""
    fit, rest = search.best, search.best.detrended
    (sense, p_value), lead = rotation.direction(rest), rotation.lead(rest)
    counts = [*_band(fit.turns, errors.turns, coverage), *(f.turns for f in search.neighbours)]
    if not (p_value <= SIGNIFICANCE and sense * fit.turns > 1 and sense * lead > 0):
        most = max(map(abs, counts))
        why = f"p = {p_value:.2f}" if p_value > SIGNIFICANCE else "the fit does not follow one"
        warning = (
            f"No steady loop was found ({why}), so neither series is shown to lead, and the "
            "turns and the angle should not be read as cycles."
        )
        found = {"turns": Estimate(fit.turns, -most, most), "p_value": Estimate(p_value)}
        return _Reading(found, {}, (), (warning,))
    turns, (fewest, most) = abs(fit.turns), np.sort(sense * np.array(counts))[[0, -1]]
    months = Estimate(*(12 / data.per_year * _band(lead, errors.lead, coverage)).tolist())
    found = {
        "turns": Estimate(fit.turns, min(counts), max(counts)),
        "lead_months": months,
        "period_years": Estimate((len(data) - 1) / turns / data.per_year),
        "p_value": Estimate(p_value),
    }
    logs = np.log(rotation.periods(fit.angle) / data.per_year)
    ahead, behind = data.columns[::sense]
    note = (
        f"With {data.columns[0]} across, the pair makes {turns:.1f} "
        f"{'anticlockwise' if sense > 0 else 'clockwise'} turns: {ahead} leads {behind}, "
        f"by about {abs(months.estimate):.0f} months from peak to peak."
    )
    warnings = []
    if p_value > CLEAR:
        warnings.append(f"The evidence of a loop is weak (p = {p_value:.3f}).")
    if most - fewest > 1:
        warnings.append(
            f"The count of turns is uncertain ({fewest:.1f} to {most:.1f}), and so is the "
            "cycle's length."
        )
    if turns < 2 / 3 * (swings := rotation.swings(rest)):
        warnings.append(
            f"The series go through about {swings:.0f} cycles but {turns:.0f} turns: for long "
            "stretches they do not loop, and the time that a turn takes overstates the cycle's."
        )
    paths = {"period_years": _positive_path(logs, errors.log_period, coverage)}
    return _Reading(found, paths, (note,), tuple(warnings))


@method("loops", LoopSettings, takes="pair")
def loops(data: Observed, chosen: LoopSettings) -> Fit:
    """Two series as a long loop plus a business-cycle loop with a smooth radius and angle.

    Kauermann, Teuber and Flaschel (2006). `turns` is positive for anticlockwise motion with the
    first column across, which means that the first column leads. `tables` holds
    `loop_components` (both series), `loop_ellipses`, `loop_smoothing` and `outliers`.
    """
    data, notes = alignment.align(data)
    flagged, coverage = outliers.treated(data, chosen), chosen.coverage
    seen = np.asarray(~(flagged | data.missing).any(axis=1))
    if seen.sum() < (needed := max(MIN_OBSERVATIONS, MIN_YEARS * data.per_year)):
        raise NotApplicableError(
            f"too short: the two series share {seen.sum()} usable dates, and at least {needed} "
            "are needed"
        )
    y = np.where(seen[:, None], data.values, np.nan)
    alignment.refuse_degenerate(data, y)
    refit = partial(stages.fit, paper=chosen.paper, serial=chosen.serial_correlation)
    search = selection.search(y, _basis(data, chosen), _cutoffs(data, chosen), refit)
    fit = search.best
    if draws := chosen.pick(chosen.draws, default=DEFAULT_DRAWS, paper=0):
        errors = uncertainty.simulated(fit, refit, draws, data.generator(chosen.seed))
    else:
        errors = uncertainty.analytic(fit, chosen.paper)
    if not chosen.paper:
        errors = uncertainty.with_smoothing(errors, fit, search.neighbours)

    reading = _read(data, search, errors, coverage)
    warnings = reading.warnings
    if not fit.loop.converged:
        warnings += ("Fisher scoring did not converge; try other cutoff_years or knot_years.",)

    cycles = _cycles(data, fit, errors, flagged, coverage)
    spreads = np.sqrt(np.diag(fit.sigma))
    return Fit(
        data=data,
        settings=chosen,
        trend=fit.long[:, 0],
        cycle=Path(*cycles[:, :, 0]),
        irregular=np.nan_to_num(data.values - fit.long - cycles[0])[:, 0],
        parameters={
            **reading.parameters,
            "radius": Estimate(float(np.exp(fit.log_radius).mean())),
            **{
                f"cutoff_years.{name}": Estimate(smoother.period / data.per_year)
                for name, smoother in zip(data.columns, fit.smoothers, strict=True)
            },
            "residual_correlation": Estimate(float(fit.sigma[0, 1] / spreads[0] / spreads[1])),
            **(
                {"serial_correlation": Estimate(fit.loop.serial)}
                if chosen.serial_correlation
                else {}
            ),
        },
        paths={
            "radius": _positive_path(fit.log_radius, errors.log_radius, coverage),
            "angle": Path(*_band(fit.angle, errors.angle, coverage)),
            **reading.paths,
        },
        tables=Tables(
            loop_components=_components(data, fit, errors, cycles, coverage),
            loop_ellipses=lambda: _ellipses(data, fit, errors, coverage),
            loop_smoothing=lambda: search.table(data.per_year),
            outliers=outliers.table(data, flagged),
        ),
        notes=reading.notes + notes + outliers.notes(data, flagged),
        warnings=warnings,
    )
