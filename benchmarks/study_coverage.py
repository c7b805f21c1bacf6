"""Error and coverage of trend-cycle and tv-spectrum on simulated series with known truth.

It takes about half an hour of one core. `python -m benchmarks.study_coverage WORDS...` runs only
the variants whose names hold one of the words.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import cycle_core
from benchmarks.harness import report
from cycle_core.observed import observe
from cycle_core.parallel import spread
from cycle_core.spectra.paths import ordinate_draws
from cycle_core.structural import parameters
from cycle_core.structural.task import prepare
from tests.oracles.designs import DESIGNS, Truth, draw

CHECKED = ("var_cycle", "damping", "period_years")
DRAWS, DATES = 200, 20
PAPER = {"preset": "paper"}
# name: method, settings, replications
VARIANTS: dict[str, tuple[str, dict[str, Any], int]] = {
    "tv-spectrum, default": ("tv-spectrum", {}, 300),
    "trend-cycle, default": ("trend-cycle", {}, 300),
    "tv-spectrum, paper": ("tv-spectrum", PAPER, 300),
    "trend-cycle, paper": ("trend-cycle", PAPER, 300),
    "hp": ("hp", {}, 300),
    "christiano-fitzgerald": ("christiano-fitzgerald", {}, 300),
    "trend-cycle, exact with bootstrap": ("trend-cycle", {"intervals": "bootstrap"}, 300),
    "paper + taper": ("tv-spectrum", PAPER | {"taper": 0.5}, 60),
    "paper + debias": ("tv-spectrum", PAPER | {"debias": True}, 60),
    "paper + 15-year blocks": ("tv-spectrum", PAPER | {"block_years": 15}, 60),
    "paper + half overlap": ("tv-spectrum", PAPER | {"overlap": 0.5}, 60),
    "paper + interaction": ("tv-spectrum", PAPER | {"smoother": "interaction"}, 60),
    "Whittle, prewhitened": ("tv-spectrum", {"likelihood": "whittle"}, 60),
    "Whittle, prewhitened, pipeline bootstrap": (
        "tv-spectrum", {"likelihood": "whittle", "intervals": "pipeline", "draws": 40}, 30,
    ),
}  # fmt: skip


def _ordinate_bands(fit: cycle_core.Fit, truth: Truth, rows: np.ndarray) -> dict[str, Any]:
    """The paper's bootstrap, run at the scored dates only."""
    task = prepare(observe(truth.y), fit.settings, irregular=not fit.settings.paper)
    path = np.column_stack([fit.paths[name].estimate[rows] for name in parameters.NAMES])
    path[:, 4] = 2 * np.pi / (task.box.per_year * path[:, 4])
    draws = ordinate_draws(task, path, np.linspace(0, np.pi, 100), DRAWS, task.data.generator(0))
    return parameters.with_bands(path, draws, task.box.per_year, fit.settings.tails)


def score(method: str, settings: dict[str, Any], truth: Truth) -> dict[str, float]:
    """One replication's squared error, and its bands' coverage and width."""
    rows = ((np.arange(DATES) + 0.5) / DATES * len(truth.y)).astype(int)
    whittle = settings.get("preset") == "paper" or "likelihood" in settings
    by_ordinates = method == "tv-spectrum" and whittle and "intervals" not in settings
    fit = cycle_core.decompose(
        truth.y, method, **{"draws": 0 if by_ordinates else DRAWS} | settings
    )
    found = {"squared": np.mean((fit.cycle.estimate - truth.cycle) ** 2)}
    if method not in ("tv-spectrum", "trend-cycle"):
        return found
    if by_ordinates:
        bands = _ordinate_bands(fit, truth, rows)
    else:
        bands = {
            name: path.stacked()[:, rows] for name, path in fit.paths.items()
        } or fit.parameters
    true = parameters.named(truth.theta[rows], fit.data.per_year) | {"cycle": truth.cycle}
    for name, (_, lower, upper) in ({"cycle": fit.cycle} | {n: bands[n] for n in CHECKED}).items():
        found[name] = np.mean((lower <= true[name]) & (true[name] <= upper))
        found[f"{name} width"] = np.mean(upper - lower)
    if "constancy_p_value" in fit.parameters and not whittle:
        found["rejects"] = fit.parameters["constancy_p_value"].estimate <= 0.05
    return found


def measure(name: str, design: str, per_year: int) -> pd.Series:
    method, settings, count = VARIANTS[name]
    scores = pd.DataFrame(
        spread(lambda i: score(method, settings, draw(design, per_year, i)), range(count))
    )
    widths = scores.filter(like="width").median()
    return pd.concat([scores.drop(columns=widths.index).mean(), widths])


def _row(name: str, found: pd.Series) -> str:
    cells = [
        f"{found[what]:.1%} ({found[f'{what} width']:.3g})" if what in found else ""
        for what in ("cycle", *CHECKED)
    ]
    return (
        f"| {name} | {VARIANTS[name][2]} | {np.sqrt(found['squared']):.3f} | {' | '.join(cells)} |"
    )


def _judge(design: str, label: str, found: dict[str, pd.Series]) -> None:
    for name in ("tv-spectrum, default", "trend-cycle, default"):
        if name in found and (design == "constant" or name.startswith("tv")):
            for what in ("cycle", *CHECKED):
                report(
                    f"{label}: {name} covers {what}", found[name][what], at_least=0.85, at_most=0.95
                )
    if (moving := found.get("tv-spectrum, default")) is None:
        return
    size = {"at_least": 0.02, "at_most": 0.09} if design == "constant" else {}
    report(f"{label}: the constancy test rejects", moving["rejects"], **size)
    for name in ("trend-cycle, default", "hp", "christiano-fitzgerald"):
        if name in found:
            limit = 1.0 if design != "constant" else 1.1 if name.startswith("trend") else None
            report(
                f"{label}: RMS error over {name}'s",
                np.sqrt(moving["squared"] / found[name]["squared"]),
                at_most=limit,
            )


def run(words: tuple[str, ...] = ("",)) -> None:
    for per_year, frequency in ((4, "quarterly"), (12, "monthly")):
        for design in DESIGNS:
            label = f"{frequency}, {design}"
            names = [name for name in VARIANTS if any(word in name for word in words)]
            if design != "constant":
                names = [name for name in names if "exact with" not in name]
            found = {
                name: measure(name, design, per_year)
                for name in tqdm(names, label, leave=False, disable=None)
            }
            print(f"\n{label}\n| variant | series | RMS error | cycle | {' | '.join(CHECKED)} |")
            print("\n".join(_row(name, row) for name, row in found.items()))
            _judge(design, label, found)


if __name__ == "__main__":
    run(tuple(sys.argv[1:]) or ("",))
