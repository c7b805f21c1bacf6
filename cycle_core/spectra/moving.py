"""`tv-spectrum`: the trend-cycle model with parameters that follow the spectrum."""

import pandas as pd
from pydantic import Field

from cycle_core.fit import Estimate, Fit, Path, Tables
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.registry import Arrays, method
from cycle_core.residuals import diagnostics
from cycle_core.settings import settings
from cycle_core.spectra import paths, surface
from cycle_core.structural import bootstrap, extraction, parameters

DEFAULT_DRAWS = 200


@settings
class TvSpectrumSettings(surface.SpectrumSettings):
    parameters_at: str | None = Field(
        default=None,
        description="Extract the cycle with one date's parameters: a date, 'first', 'middle' or "
        "'last'. The default uses the whole path.",
    )


def _box(data: Observed, chosen: TvSpectrumSettings) -> parameters.Box:
    limits = chosen.limits
    if chosen.paper:
        limits.setdefault("var_irregular", (0.0, 0.0))
    return parameters.box(data, limits)


def _landmarks(data: Observed) -> dict[str, int]:
    return {"first": 0, "middle": len(data) // 2, "last": len(data) - 1}


def estimate_paths(data: Observed, chosen: TvSpectrumSettings, spectrum: Arrays) -> Arrays:
    """`theta` at every date, and `bands` if there are draws."""
    box, frequencies = _box(data, chosen), spectrum["frequencies"]
    found = {"theta": paths.best_path(frequencies, spectrum["spectrum"], box)}
    if draws := chosen.pick(chosen.draws, default=DEFAULT_DRAWS, paper=DEFAULT_DRAWS):
        noise = bootstrap.ordinate_noise(data.generator(chosen.seed), draws, frequencies)
        found["bands"] = paths.bootstrap_bands(
            found["theta"], frequencies, noise, box, chosen.tails
        )
    return found


def _held_cycles(data: Observed, thetas: dict[int, Array], coverage: float) -> pd.DataFrame:
    frames = []
    for row, theta in thetas.items():
        cycle = extraction.components(
            extraction.state_space(theta).filter(data.values), coverage
        ).cycle
        band = {"cycle": cycle.estimate, "lower": cycle.lower, "upper": cycle.upper}
        frames.append(pd.DataFrame({"parameters_at": data.days[row], "date": data.days, **band}))
    return pd.concat(frames, ignore_index=True)


@method(
    "tv-spectrum",
    TvSpectrumSettings,
    stages={"time_varying_spectra": surface.estimate_spectrum, "parameter_paths": estimate_paths},
)
def tv_spectrum(data: Observed, chosen: TvSpectrumSettings, spectrum: Arrays, found: Arrays) -> Fit:
    """Trend and cycle with parameters that follow a time-varying spectrum.

    The method of Koopman and Wong (2006). Block periodograms are smoothed over time and
    frequency, the Whittle likelihood is maximised at every date, and the Kalman smoother
    extracts the cycle. `estimates` are the last date's parameters and the smoother's. `tables`
    holds `spectra`, `autocorrelations`, `diagnostics`, and, for the parameters of the first,
    middle and last dates, `held_cycles` and `filter_properties`.
    """
    theta, landmarks = found["theta"], _landmarks(data)
    used = theta
    if (date := chosen.parameters_at) is not None:
        used = theta[landmarks[date] if date in landmarks else data.position(date)]
    filtered = extraction.state_space(used).filter(data.values)
    moving = {
        name: Path(values, *(found["bands"][:, :, i].T if "bands" in found else ()))
        for i, (name, values) in enumerate(parameters.named(theta, data.per_year).items())
    }
    estimates = {name: Estimate(*path.stacked()[:, -1].tolist()) for name, path in moving.items()}
    *omegas, noise = spectrum["smoothing"].tolist()
    estimates |= {f"omega{i}": Estimate(omega) for i, omega in enumerate(omegas, start=1)}
    estimates["var_log_periodogram"] = Estimate(noise)
    held = {row: theta[row] for row in landmarks.values()}
    bound = _box(data, chosen).on_bounds(theta)
    return Fit(
        data=data,
        settings=chosen,
        **extraction.components(filtered, chosen.coverage)._asdict(),
        parameters=estimates,
        paths=moving,
        tables=Tables(
            spectra=lambda: surface.spectrum_table(
                data, spectrum["frequencies"], spectrum["spectrum"]
            ),
            autocorrelations=lambda: surface.autocorrelation_table(data, spectrum["spectrum"]),
            diagnostics=lambda: diagnostics(filtered.residuals[:, 0], max(10, 3 * data.per_year)),
            held_cycles=lambda: _held_cycles(data, held, chosen.coverage),
            filter_properties=lambda: extraction.filter_properties(data, held),
        ),
        notes=extraction.gap_notes(data)
        + ((f"On a bound at some dates: {', '.join(bound)}.",) if bound else ()),
    )
