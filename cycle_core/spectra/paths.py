"""From the spectrum to the parameters at every date, and their draws."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from cycle_core.errors import InputError
from cycle_core.jit import Array
from cycle_core.parallel import chunks, spread
from cycle_core.registry import Arrays
from cycle_core.settings import settings
from cycle_core.spectra import surface, tracking
from cycle_core.structural import bootstrap, sampler, whittle
from cycle_core.structural.posterior import Posterior
from cycle_core.structural.system import simulate
from cycle_core.structural.task import Task

POSTERIOR_DRAWS, BOOTSTRAP_DRAWS, DEBIAS_ROUNDS = 1000, 200, 3


@settings
class PathSettings(surface.SpectrumSettings):
    likelihood: Literal["exact", "whittle"] | None = Field(
        default=None,
        description="'whittle' fits each date's spectrum, as the paper does. 'exact', the default, "
        "then refines those paths on the exact likelihood.",
    )
    intervals: Literal["posterior", "bootstrap", "pipeline"] | None = Field(
        default=None,
        description="'posterior' for the exact likelihood. For Whittle's, the paper's 'bootstrap' "
        "of ordinates, or 'pipeline', which repeats every step on simulated series.",
    )
    debias: bool = Field(
        default=False, description="Allow for the blur of a block in Whittle's fits."
    )

    @property
    def exact(self) -> bool:
        return self.pick(self.likelihood, default="exact", paper="whittle") == "exact"


def whittle_path(
    task: Task, chosen: PathSettings, spectrum: Arrays, start: Array | None = None
) -> Array:
    """Whittle estimates at every date: from `start` in mid-sample, or else from a global search."""
    frequencies, spectra, middle = spectrum["frequencies"], spectrum["spectrum"], len(task.y) // 2
    if start is None:
        path = tracking.best_path(frequencies, spectra, task.box, len(task.y))
    else:
        path = tracking.track(frequencies, spectra, task.box, start, middle)[0]
    # At the fixed point, the model's blurred spectrum is what is fitted (Sykulski et al. 2019).
    for _ in range(DEBIAS_ROUNDS if chosen.debias else 0):
        ratio = whittle.generating_function(path, frequencies, task.box.order) / spectrum["colour"]
        blurred = np.maximum(surface.blocks_for(task.data, chosen).blur(ratio), 1e-6 * ratio)
        path = tracking.track(
            frequencies, spectra * ratio / blurred, task.box, path[middle], middle
        )[0]
    return path


def ordinate_draws(
    task: Task, path: Array, frequencies: Array, draws: int, rng: np.random.Generator
) -> Array:
    """The bootstrap of section 3.1 at each row of `path`: (draws, rows, 5).

    Every date uses the same noise, which keeps the bands smooth.
    """
    noise, drawn = (
        bootstrap.ordinate_noise(rng, draws, frequencies),
        np.empty((draws, len(path), 5)),
    )

    def fill(rows: slice) -> None:
        for t in range(len(path))[rows]:
            drawn[:, t] = bootstrap.whittle_draws(path[t], frequencies, noise, task.box)

    spread(fill, chunks(len(path), 8), "bootstrap")
    return drawn


def pipeline_draws(
    task: Task, chosen: PathSettings, path: Array, draws: int, rng: np.random.Generator
) -> Array:
    """Blocks, smoother and Whittle fits repeated on series simulated from `path`."""

    def repeat(stream: np.random.Generator) -> Array:
        again = replace(task, y=simulate(path, task.box.order, len(task.y), stream)[0] + 0 * task.y)
        return whittle_path(
            again, chosen, surface.estimate_spectrum(again, chosen), path[len(task.y) // 2]
        )

    return np.array(spread(repeat, rng.spawn(draws), "bootstrap"))


def _refined(
    task: Task, spectrum: Arrays, constant: Array, draws: int, rng: np.random.Generator
) -> Arrays:
    """The better of the modes reached from the spectrum's own path and from the constant fit."""
    size, stride = len(task.y), 2 * task.box.per_year
    rows = spectrum["spectrum"][stride // 2 : size : stride]
    rough = tracking.track(
        spectrum["frequencies"], rows, task.box, constant, len(rows) // 2, stride
    )[0]
    start = rough[np.minimum(np.arange(size) // stride, len(rows) - 1)]
    model, horizon = Posterior(task.y, task.box), len(spectrum["spectrum"]) - size
    mode = max(
        model.mode(constant), model.mode(start), key=lambda mode: (mode.converged, mode.evidence)
    )
    theta = np.pad(model.path(mode.coefficients), ((0, horizon), (0, 0)), mode="edge")
    found = {"theta": theta, "converged": np.array(mode.converged)}
    return found | (
        {"draws": sampler.draw_paths(model, mode, draws, horizon, rng)} if draws else {}
    )


def estimate_paths(task: Task, chosen: PathSettings, spectrum: Arrays) -> Arrays:
    """`theta` for each date and those of the forecast, and its `draws` if there are any."""
    if chosen.intervals and chosen.exact != (chosen.intervals == "posterior"):
        needed = "whittle" if chosen.exact else "exact"
        raise InputError(f"intervals = {chosen.intervals!r} needs likelihood = {needed!r}")
    if chosen.exact and chosen.debias:
        raise InputError("debias needs likelihood = 'whittle'")
    usual = POSTERIOR_DRAWS if chosen.exact else BOOTSTRAP_DRAWS
    draws, rng = usual if chosen.draws is None else chosen.draws, task.data.generator(chosen.seed)
    if draws * len(spectrum["spectrum"]) > surface.MAX_CELLS:
        raise InputError(f"dates times draws may be at most {surface.MAX_CELLS:,}")
    if not task.box.free.any():
        return {"theta": np.tile(task.box.low, (len(spectrum["spectrum"]), 1))}
    if chosen.exact:
        constant = spectrum["constant"] if "constant" in spectrum else task.exact_fit()
        return _refined(task, spectrum, constant, draws, rng)
    found = {"theta": whittle_path(task, chosen, spectrum)}
    if draws and chosen.intervals == "pipeline":
        found["draws"] = pipeline_draws(task, chosen, found["theta"], draws, rng)
    elif draws:
        found["draws"] = ordinate_draws(task, found["theta"], spectrum["frequencies"], draws, rng)
    return found
