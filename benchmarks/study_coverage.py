"""Error and coverage of trend-cycle and tv-spectrum on simulated series with known truth.

In full it takes some hours of one core. `python -m benchmarks.study_coverage WORDS...` runs only
the variants whose names hold one of the words, and `--series Q M` caps the number of quarterly
and of monthly series in a design.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import cycle_core
from benchmarks.harness import report
from cycle_core.parallel import spread
from cycle_core.structural import parameters
from tests.oracles.designs import DESIGNS, Truth, draw

CHECKED = ("var_cycle", "damping", "period_years")
SHARES = ("right order", "rejects")
DRAWS, DATES = 200, 20
PAPER = {"preset": "paper"}
EVERYWHERE = ("default", "order 1", "hp", "christiano")
"""Variants without one of these in their names run on the first three designs only."""
# name: method, settings, replications
VARIANTS: dict[str, tuple[str, dict[str, Any], int]] = {
    "tv-spectrum, default": ("tv-spectrum", {}, 300),
    "trend-cycle, default": ("trend-cycle", {}, 300),
    "tv-spectrum, order 1": ("tv-spectrum", {"order": 1}, 300),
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
    "Whittle, prewhitened, ordinates": ("tv-spectrum", {"likelihood": "whittle"}, 60),
    "Whittle, prewhitened, pipeline bootstrap": (
        "tv-spectrum", {"likelihood": "whittle", "intervals": "pipeline", "draws": 40}, 30,
    ),
}  # fmt: skip


def score(method: str, settings: dict[str, Any], truth: Truth) -> dict[str, float]:
    """One replication's squared error, and its bands' coverage and width."""
    rows = ((np.arange(DATES) + 0.5) / DATES * len(truth.y)).astype(int)
    fit = cycle_core.decompose(truth.y, method, **{"draws": DRAWS} | settings)
    found = {"squared": np.mean((fit.cycle.estimate - truth.cycle) ** 2)}
    if method not in ("tv-spectrum", "trend-cycle"):
        return found
    bands = {name: path.stacked()[:, rows] for name, path in fit.paths.items()} or fit.parameters
    true = parameters.named(truth.theta[rows], fit.data.per_year) | {"cycle": truth.cycle}
    order = fit.parameters["order"].estimate if "order" in fit.parameters else truth.order
    # The parameters of another order have no true values.
    checked = CHECKED if np.isfinite(truth.theta).all() and order == truth.order else ()
    for name, (_, lower, upper) in ({"cycle": fit.cycle} | {n: bands[n] for n in checked}).items():
        found[name] = np.mean((lower <= true[name]) & (true[name] <= upper))
        found[f"{name} width"] = np.mean(upper - lower)
    if "order" in fit.parameters:
        found["right order"] = order == truth.order
    if "constancy_p_value" in fit.parameters:
        found["rejects"] = fit.parameters["constancy_p_value"].estimate <= 0.05
    return found


def measure(name: str, design: str, per_year: int, most: int) -> pd.Series:
    method, settings, count = VARIANTS[name]
    count = min(count, most)
    scores = pd.DataFrame(
        spread(lambda i: score(method, settings, draw(design, per_year, i)), range(count))
    )
    widths = scores.filter(like="width").median()
    return pd.concat(
        [scores.drop(columns=widths.index).mean(), widths, pd.Series({"series": count})]
    )


def _row(name: str, found: pd.Series) -> str:
    cells = [
        f"{found[what]:.1%} ({found[f'{what} width']:.3g})" if what in found else ""
        for what in ("cycle", *CHECKED)
    ]
    cells += [f"{found[what]:.0%}" if what in found else "" for what in SHARES]
    error = np.sqrt(found["squared"])
    return f"| {name} | {found['series']:.0f} | {error:.3f} | {' | '.join(cells)} |"


def _judge(design: str, label: str, found: dict[str, pd.Series]) -> None:
    for name in ("tv-spectrum, default", "trend-cycle, default"):
        if name in found:
            report(f"{label}: {name} covers", found[name]["cycle"], at_least=0.85, at_most=0.95)
    if (moving := found.get("tv-spectrum, default")) is None:
        return
    size = {"at_least": 0.02, "at_most": 0.09} if design == "constant" else {}
    report(f"{label}: the constancy test rejects", moving["rejects"], **size)
    for name in ("trend-cycle, default", "hp", "christiano-fitzgerald"):
        if name in found:
            ratio = np.sqrt(moving["squared"] / found[name]["squared"])
            report(f"{label}: RMS error over {name}'s", ratio)


def run(words: tuple[str, ...] = ("",), most: tuple[int, int] = (300, 300)) -> None:
    for per_year, frequency, count in zip((4, 12), ("quarterly", "monthly"), most, strict=True):
        for design in DESIGNS:
            label = f"{frequency}, {design}"
            names = [name for name in VARIANTS if any(word in name for word in words)]
            if design not in DESIGNS[:3]:
                names = [name for name in names if any(word in name for word in EVERYWHERE)]
            if design != "constant":
                names = [name for name in names if "exact with" not in name]
            found = {
                name: measure(name, design, per_year, count)
                for name in tqdm(names, label, leave=False, disable=None)
            }
            columns = " | ".join(("variant", "series", "RMS error", "cycle", *CHECKED, *SHARES))
            print(f"\n{label}\n| {columns} |")
            print("\n".join(_row(name, row) for name, row in found.items()))
            _judge(design, label, found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--series", nargs=2, type=int, default=[300, 300], metavar=("Q", "M"))
    given = parser.parse_args()
    run(tuple(given.words), tuple(given.series))
