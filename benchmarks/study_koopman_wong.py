"""Koopman and Wong's Tables 2 to 4, and our search against statsmodels'."""

import warnings

import numpy as np
import pandas as pd

import cycle_core
from benchmarks.harness import reference, report
from cycle_core.observed import observe
from cycle_core.structural import exact, parameters
from tests.helpers import read_series
from tests.oracles.peers import statsmodels_model, to_statsmodels

STARTS = 20


def _cells(table: pd.DataFrame) -> str:
    return "\n".join(
        f"    {row.Index}: {row.estimate:.3g} [{row.lower:.3g}, {row.upper:.3g}]"
        for row in table.itertuples()
    )


def tables() -> None:
    for name in ("GDPC1", "INDPRO"):
        y = read_series(reference(f"as-of-2006/{name}.csv"))["1947":"2006-04"]
        fit = cycle_core.trend_cycle(y, preset="paper", splits=["1982"])
        print(f"  {name}, Table 2\n{_cells(fit.estimates)}")
        for first, rows in fit.tables["subsamples"].groupby("first_date"):
            print(f"  {name}, Table 3, from {first:%Y}\n{_cells(rows.set_index('parameter'))}")
        moving = cycle_core.tv_spectrum(y, preset="paper", draws=0)
        print(f"  {name}, Table 4\n{_cells(moving.estimates.filter(regex='omega|log', axis=0))}")
        path = moving.parameter_paths.pivot(index="date", columns="parameter", values="estimate")
        print(
            path.loc[["1947-01-01", "1976-07-01", "1988-01-01", "2006-01-01"]].round(4).to_string()
        )


def search() -> None:
    """statsmodels' end points are scored by both codes, and left out where the two disagree."""
    rng = np.random.default_rng(0)
    for name in ("GDPC1", "INDPRO", "UNRATE", "PAYEMS", "GPDIC1", "HOANBS"):
        y = read_series(reference(f"latest/{name}.csv"), log=name != "UNRATE")
        data, best, dropped = observe(y), -np.inf, 0
        box, model = parameters.box(data, {}), statsmodels_model(data.values, data.per_year)
        for _ in range(STARTS):
            frequency = np.exp(rng.uniform(np.log(box.low[4]), np.log(box.high[4])))
            start = [*(box.scale * 10 ** rng.uniform(-3, 0, 3)), rng.uniform(0.5, 0.98), frequency]
            with warnings.catch_warnings(action="ignore"):
                found = model.fit(
                    to_statsmodels(start), disp=False, maxiter=200, return_params=True
                )
            theta, value = found[[1, 2, 0, 4, 3]], model.loglike(found)
            if (
                theta[3] <= box.high[3]
                and abs(value - exact.log_likelihood(data.values, theta)) < 1e-4
            ):
                best = max(best, value)
            else:
                dropped += 1
        ours = (
            cycle_core.trend_cycle(y, order=1, outliers="none", draws=0)
            .parameters["log_likelihood"]
            .estimate
        )
        report(
            f"{name}: our log-likelihood less statsmodels' best",
            ours - best,
            at_least=-1e-6,
            detail=f"{dropped} starts ended out of bounds",
        )


def run() -> None:
    tables()
    search()
