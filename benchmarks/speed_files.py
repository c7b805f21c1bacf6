"""The reader of files: its growth with a table's length, and its time beside pandas'."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.harness import report, seconds
from benchmarks.speed_filters import peak_bytes
from cycle_assets.sources.files import File, Options

QUARTERS = [f"{year}-Q{quarter}" for year in range(1975, 2025) for quarter in range(1, 5)]
SDMX = "DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT_MEASURE,{}TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS"


def stacked(count: int) -> Iterator[str]:
    yield SDMX.format("")
    for n in range(count):
        for t, quarter in enumerate(QUARTERS):
            yield f"OECD:DF(1.0),A{n // 5},Q,M{n % 5},XDC,{quarter},{100 + n + t / 8},A,2"


def editions(count: int) -> Iterator[str]:
    yield SDMX.format("EDITION,")
    for n in range(count):
        edition = f"{1980 + n // 12}{n % 12 + 1:02}"
        for t, quarter in enumerate(QUARTERS):
            yield f"OECD:DF(1.0),DEU,Q,B1GQ,XDC,{edition},{quarter},{100 + n + t / 8},A,2"


def across(count: int) -> Iterator[str]:
    yield "\t".join(["freq,unit,geo\\TIME_PERIOD", *QUARTERS])
    for n in range(count):
        yield "\t".join([f"Q,I15,A{n}", *(f"{100 + n + t / 8} p" for t in range(len(QUARTERS)))])


def read_all(path: Path) -> None:
    file = File(path, Options())
    for name in file.names:
        file.read(name)


def run() -> None:
    layouts = {"SDMX series": stacked, "SDMX editions": editions, "Eurostat's rows": across}
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in layouts.items():
            paths = [Path(folder) / f"{count}.csv" for count in (30, 300)]
            for path in paths:
                path.write_text("\n".join(lines(int(path.stem))))
            short, long = (partial(read_all, path) for path in paths)
            peer = partial(pd.read_csv, paths[1], sep="\t" if lines is across else ",")
            few, many, plain = seconds(short, long, peer, rounds=2)
            what = f"{name}, 60,000 values against 6,000"
            report(f"{what}: time", many / few, at_most=12, detail=f"{many:.2f} s")
            peak = peak_bytes(long)
            growth = peak / peak_bytes(short)
            report(f"{what}: memory", growth, at_most=12, detail=f"{peak / 1e6:.0f} MB")
            report(f"{name}: time over that of pandas' read_csv", many / plain)
