"""`tv-spectrum`: the trend-cycle model with parameters that follow the spectrum."""

import numpy as np
import pandas as pd
from pydantic import Field

from cycle_core import calendar
from cycle_core.fit import Estimate, Fit, Path, Tables
from cycle_core.jit import Array
from cycle_core.numerics.residuals import diagnostics
from cycle_core.observed import Observed
from cycle_core.registry import NEWEST, Arrays, method
from cycle_core.settings import settings
from cycle_core.spectra import paths, surface
from cycle_core.structural import bootstrap, parameters, whittle
from cycle_core.structural.extraction import Extraction
from cycle_core.structural.properties import filter_properties
from cycle_core.structural.task import Task, prepare

CONSTANCY_DRAWS = 499
LONGEST_CYCLE_YEARS = 12


@settings
class TvSpectrumSettings(paths.PathSettings):
    parameters_at: str | None = Field(
        default=None,
        description="Extract the cycle with one date's parameters: a date, 'first', 'middle' or "
        "'last'. The default uses the whole path.",
    )


def _task(data: Observed, chosen: TvSpectrumSettings) -> Task:
    return prepare(data, chosen, irregular=not chosen.paper)


def _spectra(data: Observed, chosen: TvSpectrumSettings) -> Arrays:
    found = surface.estimate_spectrum(_task(data, chosen), chosen)
    # Dividing by the gain of one difference gives the spectrum of growth, but for frequency 0.
    frequencies = found["frequencies"][1:]
    growth = found["spectrum"][len(data) - 1, 1:] / (2 - 2 * np.cos(frequencies))
    in_cycles = frequencies >= 2 * np.pi / (LONGEST_CYCLE_YEARS * data.per_year)
    peak = frequencies[np.argmax(growth * in_cycles)]
    return found | {f"{NEWEST}peak_period_years": np.array(2 * np.pi / (peak * data.per_year))}


def _paths(data: Observed, chosen: TvSpectrumSettings, spectrum: Arrays) -> Arrays:
    found = paths.estimate_paths(_task(data, chosen), chosen, spectrum)
    named = parameters.with_bands(found["theta"][: len(data)], None, data.per_year, chosen.tails)
    return found | {f"{NEWEST}{name}": np.array(parts[0][-1]) for name, parts in named.items()}


def _held_cycles(task: Task, chosen: TvSpectrumSettings, thetas: dict[int, Array]) -> pd.DataFrame:
    days, frames = task.data.days, []
    for row, theta in thetas.items():
        cycle, lower, upper = Extraction(task, theta, None, 0, chosen.tails).cycle
        columns = {"date": days, "cycle": cycle, "lower": lower, "upper": upper}
        frames.append(pd.DataFrame({"parameters_at": days[row]} | columns))
    return pd.concat(frames, ignore_index=True)


class _Outlook:
    """Forecasts of the parameters, and of the spectrum that they imply."""

    def __init__(self, task: Task, chosen: TvSpectrumSettings, found: Arrays) -> None:
        data, size = task.data, len(task.y)
        self.box, self.tails, self.theta = task.box, chosen.tails, found["theta"][size:]
        self.draws = found["draws"][:, size:] if "draws" in found else None
        self.days = calendar.first_days(
            data.first + size + np.arange(len(self.theta)), data.per_year
        )

    def parameters(self) -> pd.DataFrame:
        named = parameters.with_bands(self.theta, self.draws, self.box.per_year, self.tails)
        values = np.hstack([Path(*parts).stacked() for parts in named.values()])
        labels = {
            "date": np.tile(self.days, len(named)),
            "parameter": np.repeat(list(named), len(self.days)),
        }
        return pd.DataFrame(labels | dict(zip(Path._fields, values, strict=True)))

    def spectra(self, frequencies: Array) -> pd.DataFrame:
        density = whittle.generating_function(self.theta, frequencies, self.box.order)
        limits = np.full((2, *density.shape), np.nan)
        for t in range(len(density)) if self.draws is not None else ():
            drawn = whittle.generating_function(
                np.asarray(self.draws)[:2000, t], frequencies, self.box.order
            )
            limits[:, t] = np.quantile(drawn, self.tails, axis=0)
        lower, upper = np.minimum(limits[0], density), np.maximum(limits[1], density)
        return surface.spectrum_table(
            self.days, self.box.per_year, frequencies, density=density, lower=lower, upper=upper
        )


def _constancy(
    task: Task, chosen: TvSpectrumSettings, spectrum: Arrays
) -> tuple[pd.DataFrame, str]:
    """The test of constant parameters, and its verdict in words."""
    constant = spectrum["constant"] if "constant" in spectrum else task.exact_fit()
    draws = min(max(chosen.draws or CONSTANCY_DRAWS, 99), CONSTANCY_DRAWS)
    test = bootstrap.constancy_test(task, constant, draws, task.data.generator(chosen.seed, 1))
    p_value, each = test["p_value"].iloc[0], test.iloc[1:]
    if p_value > 0.05:
        return (
            test,
            f"The parameters' movement may be noise (test of constancy: p = {p_value:.2f}).",
        )
    moving = ", ".join(each["test"][each["p_value"] <= 0.05].str.removeprefix("constancy."))
    return (
        test,
        f"There is evidence of movement in {moving} (test of constancy: p = {p_value:.3f}).",
    )


@method(
    "tv-spectrum",
    TvSpectrumSettings,
    stages={"time_varying_spectra": _spectra, "parameter_paths": _paths},
)
def tv_spectrum(data: Observed, chosen: TvSpectrumSettings, spectrum: Arrays, found: Arrays) -> Fit:
    """Trend and cycle with parameters that follow a time-varying spectrum.

    The method of Koopman and Wong (2006). Block periodograms are smoothed over time and
    frequency, the Whittle likelihood is maximised at every date, and the Kalman smoother extracts
    the cycle. By default the paths are first refined on the exact likelihood. `estimates` are the
    last date's parameters and the smoother's. `tables` holds `spectra`, `autocorrelations`,
    `forecasts`, `parameter_forecasts`, `spectrum_forecasts`, `filtered`, `phase_probabilities`,
    `outliers`, `diagnostics`, and, for the parameters of the first, middle and last dates,
    `held_cycles` and `filter_properties`.
    """
    task, size = _task(data, chosen), len(data)
    theta, draws = found["theta"], found.get("draws")
    landmarks = {"first": 0, "middle": size // 2, "last": size - 1}
    used: int | slice = slice(None)
    if (date := chosen.parameters_at) is not None:
        used = landmarks[date] if date in landmarks else data.position(date)
    uncertain = None if draws is None or chosen.paper else draws[:, used]
    extracted = Extraction(task, theta[used], uncertain, len(theta) - size, chosen.tails)
    named = parameters.with_bands(
        theta[:size], None if draws is None else draws[:, :size], data.per_year, chosen.tails
    )
    estimates = {
        name: Estimate(*(float(part[-1]) for part in parts)) for name, parts in named.items()
    }
    *omegas, noise = spectrum["smoothing"].tolist()
    estimates |= {f"omega{i}": Estimate(omega) for i, omega in enumerate(omegas, start=1)}
    estimates["var_log_periodogram"] = Estimate(noise)
    notes, tests = task.notes(theta[:size]), []
    if draws is not None:
        test, verdict = _constancy(task, chosen, spectrum)
        estimates["constancy_p_value"] = Estimate(test["p_value"].iloc[0])
        notes, tests = (*notes, verdict), [test]
    held, outlook = {row: theta[row] for row in landmarks.values()}, _Outlook(task, chosen, found)
    frequencies, smoothed = spectrum["frequencies"], spectrum["spectrum"][:size]
    lags = max(10, 3 * data.per_year)
    return Fit(
        data=data,
        settings=chosen,
        **extracted.components(),
        parameters=estimates,
        paths={name: Path(*parts) for name, parts in named.items()},
        tables=Tables(
            **extracted.tables(),
            spectra=lambda: surface.spectrum_table(
                data.days, data.per_year, frequencies, density=smoothed
            ),
            autocorrelations=lambda: surface.autocorrelation_table(data, smoothed),
            parameter_forecasts=outlook.parameters,
            spectrum_forecasts=lambda: outlook.spectra(frequencies),
            diagnostics=lambda: pd.concat(
                [diagnostics(extracted.residuals, lags), *tests], ignore_index=True
            ),
            held_cycles=lambda: _held_cycles(task, chosen, held),
            filter_properties=lambda: filter_properties(data, held, task.box.order),
        ),
        notes=notes,
        warnings=() if found.get("converged", True) else ("The parameter paths did not converge.",),
    )
