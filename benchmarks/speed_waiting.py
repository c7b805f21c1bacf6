"""What a user waits for, beside release 0.1.0 on the same configuration, in wall time.

`python -m benchmarks.speed_waiting ROW...` runs some of the rows: first, default, further, hp and
sampler, which take about 30 minutes together on two cores, or hundred, which takes 6 and runs only
when named.
"""

import compileall
import os
import shutil
import sys
import tempfile
from contextlib import chdir
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.harness import measured, report
from benchmarks.release import ROOT, unpack
from tests.oracles.panels import default_panel

GDP = ROOT / "cycle_assets/sample/GDPC1_2022-10-31.csv"
PRODUCTION = ROOT / "cycle_assets/sample/INDPRO_2022-10-31.csv"
STATSMODELS_SCRIPT = """
import sys
import numpy as np
import pandas as pd
import statsmodels.api as sm

y = 100 * np.log(pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).iloc[:, 0])
cycle, trend = sm.tsa.filters.hpfilter(y, 1600)
pd.DataFrame({"observed": y, "trend": trend, "cycle": cycle}).to_csv(sys.stdout)
"""
SAMPLER_SCRIPT = """
import sys, time
import pandas as pd
from cycle_core import decompose

panel, rates = pd.read_pickle(sys.argv[1]), []
decompose(panel, "common-cycle", draws=8, burn_in=3)
for seed in range(3):
    start = time.process_time()
    table = decompose(panel, "common-cycle", seed=seed).tables["convergence"]
    rates.append(table["effective_draws"].min() / (time.process_time() - start))
pd.Series(rates).to_pickle(sys.argv[2])
"""
TURNS = 3
"""Of the compiled first refresh. A shared machine can run at half speed for a minute."""
SHORT_QUARTERS = 60
"""The length of each of the hundred series, to keep the benchmark short."""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    home: Path

    @property
    def charts(self) -> set[Path]:
        return {path.relative_to(self.home) for path in self.home.glob("site/charts/*/*/*.png")}


class Version:
    """A copy of the code, with a cache of kernels that starts empty."""

    def __init__(self, code: Path, folder: Path) -> None:
        self.code, self.folder, self.cache = code, folder, folder / "kernels"
        folder.mkdir()
        for package in ("cycle_assets", "cycle_core"):  # as pip does
            compileall.compile_dir(code / package, quiet=1)

    def python(self, *arguments: object) -> tuple[float, float]:
        own = {"PYTHONPATH": str(self.code), "NUMBA_CACHE_DIR": str(self.cache), "FRED_API_KEY": ""}
        with chdir(self.code), patch.dict(os.environ, own):
            return measured(*map(str, arguments))

    def juglar(self, *arguments: object) -> tuple[float, float]:
        return self.python("-m", "cycle_assets", *arguments)

    def refresh(self, config: str | None = None, data: pd.DataFrame | None = None) -> Run:
        """A new home's first refresh, after an import of `data`."""
        home = Path(tempfile.mkdtemp(dir=self.folder))
        if config is not None:
            (home / "juglar.toml").write_text(config, encoding="utf-8")
        if data is not None:
            data.to_csv(home / "data.csv")
            self.juglar("import", home / "data.csv", "--transform", "log", "--home", home)
        return Run(*self.juglar("refresh", "--home", home), home)

    def cold_refresh(self, config: str | None = None) -> Run:
        shutil.rmtree(self.cache, ignore_errors=True)
        return self.refresh(config)

    def compile_for_series(self) -> None:
        if not any(self.cache.rglob("tracking.*.nbi")):
            self.refresh(data=variants(GDP, 1).tail(SHORT_QUARTERS))


def variants(path: Path, count: int) -> pd.DataFrame:
    """A series from 1959, each copy with noise of its own, so that no result is reused."""
    series, rng = pd.read_csv(path, index_col=0).iloc[:, 0]["1959":], np.random.default_rng(0)
    return pd.DataFrame(
        {f"S{i}": series * np.exp(rng.normal(0, 0.002, len(series))) for i in range(count)}
    )


def times_as_fast(what: str, old: float, new: float, least: float, more: str = "") -> None:
    report(what, old / new, at_least=least, detail=f"{old:.1f} s and {new:.1f} s{more}")


class Rows:
    def __init__(self, folder: Path) -> None:
        self.folder, self.ours = folder, Version(ROOT, folder / "ours")

    @cached_property
    def release(self) -> Version:
        return Version(unpack(self.folder / "code"), self.folder / "release")

    @cached_property
    def release_cold(self) -> Run:
        return self.release.cold_refresh()

    def first(self) -> None:
        config = (self.release_cold.home / "juglar.toml").read_text(encoding="utf-8")
        old, new = self.release_cold, self.ours.cold_refresh(config)
        if missing := old.charts - new.charts:
            raise RuntimeError(f"the outputs differ: {sorted(missing)} were not drawn")
        charts = f", {len(old.charts)} and {len(new.charts)} charts"
        what = "first refresh, nothing compiled: times as fast"
        times_as_fast(what, old.seconds, new.seconds, 2, charts)
        turns = [
            (self.release.refresh(config).seconds, self.ours.refresh(config).seconds)
            for _ in range(TURNS)
        ]
        each = f", the best of {np.round(turns).astype(int).tolist()}"
        times_as_fast("the same, compiled: times as fast", *np.min(turns, axis=0), 3, each)

    def default(self) -> None:
        old, new = self.release_cold.seconds, self.ours.cold_refresh().seconds
        times_as_fast("first run of each version's own default home: times as fast", old, new, 1)

    def further(self) -> None:
        """Monthly series, as in FRED-MD: the time for several, less that for one."""

        def each(version: Version, count: int, config: str | None = None) -> float:
            version.compile_for_series()
            one, more = (version.refresh(config, variants(PRODUCTION, n)) for n in (1, count))
            return (more.seconds - one.seconds) / (count - 1)

        old, lean = each(self.release, 4), each(self.ours, 7, 'charts = "main"\n')
        times_as_fast("each further series of a large import: times as fast", old, lean, 6)
        times_as_fast("the same, if every chart is asked for", old, each(self.ours, 7), 6)

    def hp(self) -> None:
        """The best of five turns each. The first also compiles."""
        turns = [
            (
                self.ours.juglar("decompose", GDP, "--method", "hp")[0],
                self.ours.python("-c", STATSMODELS_SCRIPT, GDP)[0],
                self.release.juglar("decompose", GDP, "--method", "hp")[0],
            )
            for _ in range(5)
        ]
        new, script, old = np.min(turns, axis=0)
        detail = f"{new:.2f} s and {script:.2f} s; the release {old:.2f} s"
        what = "decompose --method hp, over a statsmodels script"
        report(what, new / script, at_most=1, detail=detail)

    def sampler(self) -> None:
        """The default panel on three seeds."""
        default_panel().to_pickle(panel := self.folder / "panel.pickle")

        def rates(version: Version) -> pd.Series:
            version.python("-c", SAMPLER_SCRIPT, panel, found := version.folder / "rates.pickle")
            return pd.read_pickle(found)

        old, new = rates(self.release), rates(self.ours)
        what = "common-cycle's slowest quantity: effective draws a second, times"
        detail = f"{old.round(1).tolist()} and {new.round(1).tolist()}"
        report(what, new.mean() / old.mean(), at_least=3, detail=detail)

    def hundred(self) -> None:
        """Every default method, and the charts that an import of a hundred series chooses."""
        self.ours.compile_for_series()
        ten, hundred = (
            self.ours.refresh('charts = "main"\n', variants(GDP, count).tail(SHORT_QUARTERS))
            for count in (10, 100)
        )
        for what, unit, few, many, most in (
            ("time", "s", ten.seconds, hundred.seconds, 11),
            ("memory", "MB", ten.megabytes, hundred.megabytes, 2),
        ):
            detail = f"{many:.0f} and {few:.0f} {unit}"
            report(
                f"a refresh's {what}, 100 series over 10", many / few, at_most=most, detail=detail
            )


USUAL = ("first", "default", "further", "hp", "sampler")
ROWS = (*USUAL, "hundred")


def run(*wanted: str) -> None:
    if unknown := set(wanted) - set(ROWS):
        sys.exit(f"no such row: {', '.join(sorted(unknown))}; choose from {', '.join(ROWS)}")
    with tempfile.TemporaryDirectory() as folder:
        rows = Rows(Path(folder))
        for name in wanted or USUAL:
            getattr(rows, name)()


if __name__ == "__main__":
    run(*sys.argv[1:])
