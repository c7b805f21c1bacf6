"""The spectrum of the twice-differenced series at every date."""

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.signal.windows import tukey

from cycle_core.errors import InputError
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.registry import Arrays
from cycle_core.settings import settings
from cycle_core.spectra import ssanova
from cycle_core.structural import extraction, parameters, search, whittle
from cycle_core.structural.constant import without_gaps
from cycle_core.structural.parameters import ModelSettings

MIN_BLOCKS, MIN_BLOCK_LENGTH, MAX_BLOCKS = 3, 8, 2000


@settings
class SpectrumSettings(ModelSettings):
    block_years: float | None = Field(
        default=None, gt=0, le=1000, description="Length of a block; 40 observations in the paper."
    )
    overlap: float | None = Field(
        default=None, ge=0, le=0.9, description="Share of a block that the next one repeats."
    )
    taper: float | None = Field(
        default=None, ge=0, le=1, description="Share of a block under a cosine taper."
    )
    prewhiten: bool | None = Field(
        default=None, description="Smooth the spectrum relative to the constant-parameter fit."
    )
    smoother: ssanova.Form | None = Field(
        default=None, description="'by_frequency' (equation 17) or 'interaction' (Appendix A)."
    )
    frequencies: int = Field(default=100, ge=10, le=1000, description="Points on [0, pi].")


def block_periodograms(
    x: Array, length: int, overlap: float, taper: float, frequencies: Array
) -> tuple[Array, Array]:
    """The centres and periodograms of blocks that span `x`.

    NaN counts as zero, and the periodogram is scaled up for it. A block that is mostly
    missing is left out.
    """
    count = min(round((len(x) - length) / (length * (1 - overlap))) + 1, MAX_BLOCKS)
    starts = np.unique(np.linspace(0, len(x) - length, count).round().astype(int))
    blocks = x[starts[:, None] + np.arange(length)]
    window = tukey(length + 2, taper)[1:-1] * np.isfinite(blocks)
    keep = np.isfinite(blocks).mean(axis=1) > 0.5
    spectra = whittle.periodogram((np.nan_to_num(blocks) * window)[keep], frequencies)
    return starts[keep] + (length - 1) / 2, spectra / np.mean(window[keep] ** 2, axis=1)[:, None]


def estimate_spectrum(data: Observed, chosen: SpectrumSettings, differences: int = 2) -> Arrays:
    """Smooth block periodograms into `spectrum`, of shape (dates, frequencies)."""
    years = chosen.pick(chosen.block_years, default=10.0, paper=40 / data.per_year)
    length = max(round(years * data.per_year), MIN_BLOCK_LENGTH)
    overlap = chosen.pick(chosen.overlap, default=0.5, paper=0.0)
    needed = int(np.ceil(length * (1 + (MIN_BLOCKS - 1) * (1 - overlap)))) + 2
    data.require(needed, f" for {MIN_BLOCKS} blocks of {length}")
    box = parameters.box(data, chosen.limits)
    frequencies = np.linspace(0, np.pi, chosen.frequencies)
    if differences not in (0, 1, 2):
        raise InputError(f"the series can be differenced 0, 1 or 2 times, not {differences}")
    if chosen.prewhiten and differences != 2:
        raise InputError("prewhiten needs a model of second differences")
    if chosen.pick(chosen.prewhiten, default=differences == 2, paper=False):
        theta = search.exact_modes(data.values, box)[0][0]
        x = extraction.state_space(theta).filter(data.values).residuals[2:, 0]
        colour = whittle.generating_function(theta, frequencies)
    else:
        x, colour = np.diff(without_gaps(data, box), differences), np.ones(len(frequencies))
        if differences < 2:  # a level or a drift is no part of the spectrum
            x = x - x.mean()
    taper = chosen.pick(chosen.taper, default=0.0, paper=0.0)
    centres, spectra = block_periodograms(x, length, overlap, taper, frequencies)
    if len(centres) < MIN_BLOCKS:
        data.require(len(data), f" for {MIN_BLOCKS} blocks of {length} that are mostly observed")
    # The log of an ordinate is biased by Euler's constant, and by ln 2 more at 0 and pi.
    logs = np.log(spectra + 1e-12 * spectra.mean()) + np.euler_gamma
    logs[:, [0, -1]] += np.log(2)
    times = (centres + differences) / len(data)
    form: ssanova.Form = chosen.pick(chosen.smoother, default="by_frequency", paper="by_frequency")
    smooth = ssanova.smooth(logs, times, frequencies, form, len(data))
    surface = ssanova.interpolate(times, smooth.surface, np.arange(len(data)) / len(data))
    return {
        "frequencies": frequencies,
        "spectrum": colour * np.exp(surface),
        "smoothing": np.array([*smooth.omegas.values(), smooth.noise_variance]),
    }


def spectrum_table(data: Observed, frequencies: Array, spectrum: Array) -> pd.DataFrame:
    """date, frequency (cycles a year) and density, whose integral is the variance."""
    return pd.DataFrame(
        {
            "date": np.repeat(data.days, len(frequencies)),
            "frequency": np.tile(frequencies * data.per_year / (2 * np.pi), len(data)),
            "density": spectrum.ravel() * 2 / data.per_year,
        }
    )


def autocorrelation_table(data: Observed, spectrum: Array) -> pd.DataFrame:
    """date, lag and the autocorrelation that each date's spectrum implies."""
    lags = min(max(20, 2 * data.per_year), spectrum.shape[1] - 1) + 1
    covariances = np.fft.irfft(spectrum, axis=1)[:, :lags]
    return pd.DataFrame(
        {
            "date": np.repeat(data.days, lags),
            "lag": np.tile(np.arange(lags), len(data)),
            "autocorrelation": (covariances / covariances[:, :1]).ravel(),
        }
    )
