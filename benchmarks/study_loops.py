"""Loops: the paper's simulation, the bands' coverage, pairs with no loop, and the US counts."""

import numpy as np
import pandas as pd

from benchmarks.harness import reference, report
from cycle_core.pairs import loops
from tests.helpers import read_series
from tests.oracles.loops import LONG, SHORT, covered, frame, noise

SEEDS = 100


def simulation(label, seeds, serial=0.0, target=None, **settings):
    fits = [loops(frame(LONG + SHORT + 0.25 * noise(s, serial)), **settings) for s in range(seeds)]
    turns, radius = (
        np.array([f.parameters[n].estimate for f in fits]) for n in ("turns", "radius")
    )
    report(
        f"{label}: of {seeds}, 5 turns within 0.25 and radius 0.5 within 0.1",
        np.sum((np.abs(turns - 5) <= 0.25) & (np.abs(radius - 0.5) <= 0.1)),
        at_least=target,
        detail=f"mean turns {turns.mean():.3f}, mean radius {radius.mean():.3f}",
    )
    shares = pd.DataFrame([covered(fit) for fit in fits]).mean()
    print("    coverage of 90% bands:", ", ".join(f"{k} {v:.0%}" for k, v in shares.items()))


def without_loops(seeds=40):
    pairs = {
        "white noise": noise,
        "independent AR(1), 0.9": lambda seed: noise(seed, 0.9),
        "independent random walks": lambda seed: noise(seed).cumsum(axis=0),
        "one cycle in both, in phase": lambda seed: SHORT[:, [0, 0]] + 0.25 * noise(seed),
    }
    for name, make in pairs.items():
        fits = [loops(frame(make(1000 + seed)), draws=0) for seed in range(seeds)]
        found = [fit for fit in fits if "lead_months" in fit.parameters]
        quiet = sum(not fit.warnings for fit in found)
        report(f"{name}: of {seeds}, a lead is claimed", len(found), detail=f"{quiet} unwarned")


def united_states():
    def latest(name, log=True):
        return read_series(reference(f"latest/{name}.csv"), log).rename(name)

    unemployment = latest("UNRATE", log=False)
    pairs = {
        "unemployment, CPI inflation": (unemployment, latest("CPIAUCSL").asfreq("MS").diff(12)),
        "unemployment, PPI inflation": (unemployment, latest("PPIACO").diff(12)),
        "labour share, employment": (latest("PRS85006173"), 100 - unemployment),
    }
    runs = (
        ("2004", {}), ("2004", {"preset": "paper"}), ("2004", {"cutoff_years": 12}), ("2025", {})
    )  # fmt: skip
    for name, columns in pairs.items():
        for end, settings in runs:
            fit = loops(pd.concat(columns, axis=1, sort=True)["1955":end], **settings)
            turns, lead = fit.parameters["turns"], fit.parameters.get("lead_months", [np.nan])
            converged = not any("converge" in text for text in fit.warnings)
            report(
                f"{name} to {end} {settings or ''}: turns",
                turns.estimate,
                detail=f"({turns.lower:.1f} to {turns.upper:.1f}), lead {lead[0]:.0f} months, "
                f"p {fit.parameters['p_value'].estimate:.3f}, converged: {converged}",
            )


def run():
    simulation("default", SEEDS, target=95)
    simulation("draws=0", 40, draws=0)
    simulation("paper", 40, preset="paper")
    simulation("AR(1) noise, 0.6", 20, serial=0.6)
    simulation("the same, serial_correlation", 20, serial=0.6, serial_correlation=True)
    without_loops()
    united_states()
