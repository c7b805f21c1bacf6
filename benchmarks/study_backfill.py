"""A backfill of all 712 vintages of US GDP, each checked against the library on its own data."""

import resource
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd

import cycle_core
from benchmarks.harness import reference, report
from cycle_assets import vintages
from tests.helpers import query

FIRST, LAST, METHOD = "1965-11", "2025-02", "hp"


def _juglar(*arguments: str) -> float:
    """Run the command, and return its processor seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        [sys.executable, "-m", "cycle_assets", *arguments], check=True, capture_output=True
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def run() -> None:
    path = reference("vintages/GDPC1.csv")
    with tempfile.TemporaryDirectory() as home:
        _juglar("import", str(path), "--home", home)
        command = ("backfill", "--from", FIRST, "--to", LAST, "--method", METHOD, "--home", home)
        report("processor seconds of the backfill", _juglar(*command))
        report("processor seconds of the same again", _juglar(*command))
        found = query(home, "select vintage, cycle from cycles order by vintage, date")
    rows, errors = pd.read_csv(path, parse_dates=["date"], na_values="."), []
    for vintage, cycle in found.groupby("vintage")["cycle"]:
        day = str(vintages.last_day(vintage))
        known = rows[(rows["realtime_start"] <= day) & (day <= rows["realtime_end"])]
        y = 100 * np.log(known.set_index("date")["value"].dropna())
        expected = cycle_core.decompose(y, METHOD, draws=0).components["cycle"]
        errors.append(np.abs(cycle.to_numpy() - expected.to_numpy()).max())
    report("vintages in the warehouse", len(errors), at_least=712)
    report("largest difference from the library's cycle", np.max(errors), at_most=1e-9)
