"""Which charts are drawn, and by which process."""

import shutil

import numpy as np
import pytest

import cycle_core
from cycle_assets import config
from cycle_assets.charts import catalogue
from cycle_assets.charts.style import Chart
from cycle_assets.pipeline import modelling, workers
from cycle_assets.site import gallery
from cycle_assets.store import results
from tests.pipelines import new_home, section
from tests.services import wait_for
from tests.sites import build

TWO = '["hp", "hamilton"]'
MAIN = {"hp/components", "headline/cycle-clock", "headline/turning-points"}


@pytest.fixture
def empty_files(monkeypatch):
    monkeypatch.setattr(Chart, "save", lambda _, *paths: [path.touch() for path in paths])


@pytest.fixture
def started(monkeypatch):
    """The workers that were started."""
    processes, start = [], workers._Worker.__init__
    monkeypatch.setattr(
        workers._Worker,
        "__init__",
        lambda worker: start(worker) or processes.append(worker.process),
    )
    return processes


def drawn(home, series="GDPC1"):
    paths = (home.site / "charts" / series).rglob("*.png")
    return {f"{path.parent.name}/{path.stem}" for path in paths}


def test_the_rest_are_drawn_on_request_and_stay_while_they_are_true(juglar, tmp_path, empty_files):
    lean = section("GDPC1", "sample", TWO, 'charts = "main"')
    home = new_home(tmp_path, 'charts = "none"\n', lean, section("OPHNFB", "sample"))
    assert "run `juglar refresh` first" in juglar("charts", "--home", home.root).err
    build(home, charts=True)
    assert (drawn(home), drawn(home, "OPHNFB")) == (MAIN, set())
    assert juglar("charts", "--series", "GDPC1", "--home", home.root).code == 0
    everything = drawn(home)
    assert everything > MAIN | {"hamilton/components", "overview/all-methods"}
    assert drawn(home, "OPHNFB") == set()
    assert "hamilton/components.png" in (home.site / "series/GDPC1/hamilton.html").read_text()
    assert gallery.draw_all(home, config.load(home).targets()) == 0
    assert drawn(home) == everything
    build(new_home(tmp_path, lean, 'start = "1980"\n'), charts=True)
    assert drawn(home) == MAIN


def test_a_worker_draws_the_same_files(tmp_path, monkeypatch, started):
    home = new_home(tmp_path, section("GDPC1", "sample", '["hp"]', 'charts = "main"'))
    with cycle_core.threads(2):
        build(home, charts=True)
    assert not started, "a handful of charts needs no worker"

    def files():
        return {path: path.read_bytes() for path in (home.site / "charts").rglob("*.*")}

    here = files()
    shutil.rmtree(home.site / "charts")
    jobs = gallery._outstanding(home, config.load(home).targets(), everything=False)
    monkeypatch.setattr(Chart, "save", None)  # this process cannot draw
    with workers.Crew(gallery._draw, jobs) as crew:
        crew.hire(1)
        wait_for(lambda: crew._ended.qsize() == len(jobs), "the worker")
        assert sum(crew) == len(MAIN)
    assert files() == here


def test_an_idle_worker_draws_only_new_targets_meanwhile(tmp_path):
    def entry(name):
        return section(name, "sample", '["hp"]', 'charts = "main"')

    home = new_home(tmp_path, entry("GDPC1"), entry("GPDIC1"))
    build(home)
    published = home.site / "charts" / "GDPC1"
    published.mkdir(parents=True)
    with workers.Crew(print, []) as crew:
        crew.hire(1)
        with gallery.drawing_meanwhile(home, config.load(home).targets()):
            wait_for(lambda: len(drawn(home, "GPDIC1")) == len(MAIN), "the worker")
    assert not list(published.iterdir())
    assert gallery.draw_all(home, config.load(home).targets()) == len(MAIN)


def test_a_worker_stores_the_same_fits(tmp_path, monkeypatch, started):
    def results_of(folder):
        home = new_home(folder, section("GDPC1", "sample", '["hp", "hamilton", "spline-reml"]'))
        build(home)
        stored = results.newest(home, "GDPC1")
        return {
            name: results.load_fit(home, record).cycle.stacked() for name, record in stored.items()
        }

    def only_wait(crew):
        wait_for(lambda: not (crew._hired and crew._ended.empty()), "the worker")
        return take_or_wait(crew)

    here, take_or_wait = results_of(tmp_path / "here"), workers.Crew._next
    monkeypatch.setattr(workers, "FITS_FOR_EACH", 1)
    monkeypatch.setattr(workers.Crew, "_next", only_wait)
    monkeypatch.setattr(modelling, "_compute", None)  # this process cannot fit
    with cycle_core.threads(2):
        np.testing.assert_equal(results_of(tmp_path / "there"), here)
    assert len(started) == 1


@pytest.mark.parametrize("added", [False, True])
def test_workers_are_hired_unless_a_program_has_added_a_chart(
    tmp_path, monkeypatch, empty_files, started, added
):
    monkeypatch.setattr(gallery, "FEWEST_SHARED", 1)
    monkeypatch.setattr(gallery, "WORKER_SECONDS", 1e-6)
    catalogue._discover()
    monkeypatch.setattr(catalogue, "_OF_FITS", catalogue._OF_FITS + [lambda *_: None] * added)
    with cycle_core.threads(2):
        build(new_home(tmp_path, section("GDPC1", "sample", more='charts = "main"')), charts=True)
    assert len(started) == (not added)
    assert all(process.poll() is not None for process in started)
