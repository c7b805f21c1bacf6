"""A refresh with nothing new only fetches, and anything new ends that."""

import subprocess
from datetime import date

import numpy as np
import pytest

from cycle_assets import config, vintages
from cycle_assets.orchestration import resting
from cycle_assets.store import refreshes, results
from tests import sites
from tests.helpers import query
from tests.pipelines import monthly_releases, new_home, on_fred, runs, section, start_python, store

RELEASES = monthly_releases()
GDP = RELEASES[max(RELEASES)]


def on_day(monkeypatch, day):
    monkeypatch.setattr(vintages, "today", lambda: date.fromisoformat(day))


def test_it_fetches_records_a_run_and_acts_on_news_and_failures(
    tmp_path, juglar, fred, no_charts, monkeypatch
):
    fred.series["GDP"] = on_fred(RELEASES)
    home = new_home(tmp_path, section("GDP", "fred"))
    on_day(monkeypatch, "2020-06-20")
    first = juglar("refresh", "--home", home.root)

    on_day(monkeypatch, "2020-06-21")
    assert resting.of(home)
    again = juglar("refresh", "--home", home.root)
    assert (again.code, again.out) == (0, first.out)
    assert [(run.job_name, run.is_success) for run in runs(home)] == [("refresh", True)] * 2
    assert refreshes.load(home).day == "2020-06-21"
    assert "Written by Juglar on 21 June 2020." in (home.site / "index.html").read_text()

    fred.series["GDP"].release("2020-06-21", 1.01 * GDP)
    assert juglar("refresh", "--home", home.root).code == 0
    assert str(query(home.root, "select max(released)::text from fits").iloc[0, 0]) == "2020-06-21"
    assert resting.of(home)

    fred.broken = 503
    outage = juglar("refresh", "--home", home.root)
    assert (outage.code, "HTTP 503" in outage.err, "GDP" in outage.out) == (1, True, True)
    assert runs(home)[-1].is_failure
    assert not resting.of(home)


def test_it_loads_no_method_and_any_change_ends_it(tmp_path, juglar, no_charts, monkeypatch):
    home = new_home(tmp_path, section("GDP"))
    store(home, "GDP", RELEASES)
    assert juglar("refresh", "--home", home.root).code == 0
    command = ("-X", "importtime", "-m", "cycle_assets", "refresh", "--home", home.root)
    child = start_python(*command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    loaded = {line.rpartition("|")[2].strip() for line in child.communicate()[1].splitlines()}
    assert (child.returncode, "dagster" in loaded) == (0, True)
    assert not loaded & {"matplotlib", "sqlglot", "cycle_core.spectra"}

    changed = [
        home.config,
        home.store / "raw" / "file" / "GDP.parquet",
        results.packs(home)[0] / "components.parquet",
        home.site / "style.css",
        home.warehouse.resolve(),
    ]
    for path in changed:
        assert resting.of(home), path
        aside = path.rename(tmp_path / "aside")
        path.write_bytes(aside.read_bytes() + b" ")
        assert not resting.of(home), path
        aside.replace(path)


@pytest.mark.parametrize(
    ("today", "until"),
    [("2020-06-10", "2020-06-15"), ("2020-06-20", "2020-07-01"), ("2020-11-20", "2020-11-27")],
    ids=["a stored release falls due", "the month ends", "the data become old"],
)
def test_the_calendar_ends_it(tmp_path, monkeypatch, today, until):
    home = new_home(tmp_path, section("GDP"))
    store(home, "GDP", RELEASES)
    on_day(monkeypatch, today)
    sites.build(home)
    assert str(resting._next_change(home, config.load(home).targets())) == until


def test_a_failed_fit_is_tried_again(tmp_path, juglar, no_charts):
    home = new_home(tmp_path, section("FLAT"))
    store(home, "FLAT", {np.datetime64("2020-06-15"): 0 * GDP + 1})
    assert juglar("refresh", "--home", home.root).code == 1
    assert not resting.of(home)
