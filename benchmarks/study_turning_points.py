"""Harding and Pagan's rule on the levels of US series, against the NBER's dates."""

import math

import pandas as pd

from benchmarks.harness import reference, report
from cycle_core.evaluation import concordance, nber_leads, turning_points
from tests.helpers import read_series, sample


def _score(name: str, y: pd.Series, at_least: int | None = None) -> None:
    leads, agreed = nber_leads(y), concordance(y)
    for kind, rows in leads.groupby("kind"):
        close = rows["lead_months"].abs() <= 6
        others = ", ".join(rows.loc[~close, "nber_date"].dt.strftime("%Y")) or "none"
        report(
            f"{name}: NBER {kind}s of {len(rows)} found within two quarters",
            close.sum(),
            at_least=at_least if kind == "peak" else None,
            detail=f"(median lead {rows['lead_months'].median():g} months; not so: {others})",
        )
    chance = f"({agreed.under_independence:.3f} under independence)"
    report(f"{name}: concordance", agreed.concordance, detail=chance)
    dated, plain = turning_points(y)["date"], turning_points(y, depth=math.inf)["date"]
    deep = ", ".join(dated[~dated.isin(plain)].dt.strftime("%Y-%m")) or "none"
    report(f"{name}: turns in all", len(dated), detail=f"(owed to the exception for depth: {deep})")


def run() -> None:
    _score("GDPC1, sample", sample(), at_least=10)
    for name in ("GDPC1", "INDPRO", "PAYEMS", "UNRATE"):
        y = read_series(reference(f"latest/{name}.csv"), log=name != "UNRATE")["1947":]
        _score(f"{name} to {y.index[-1]:%Y-%m}", y, at_least=10 if name == "GDPC1" else None)
