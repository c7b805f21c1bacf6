import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from cycle_assets.cli import assignments
from cycle_core import InputError, registry
from tests.helpers import sample, sample_file
from tests.pipelines import start_python

GDP = sample("GDPC1", log=False)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**columns):
    pd.DataFrame(columns).to_csv("a.csv")
    return "a.csv"


def printed(done):
    assert done.code == 0, done.err
    return pd.read_csv(io.StringIO(done.out), index_col="date", parse_dates=True)


def test_csv_holds_the_method_s_result_and_no_home_is_made(juglar, tmp_path):
    done = juglar("decompose", sample_file(), "--method", "hp", "--set", "smoothing=400")
    table = printed(done)
    assert done.out.startswith("date,observed,trend,cycle,lower,upper\n1947-01-01,")
    np.testing.assert_allclose(table["cycle"], hpfilter(100 * np.log(GDP), 400)[0], atol=1e-7)
    assert "GDPC1: the transform is 'log', the usual one" in done.err
    assert not list(tmp_path.iterdir())


def test_json_has_the_same_components(juglar):
    arguments = ("decompose", sample_file("UNRATE"), "--method", "hp", "--start", "2000")
    result = json.loads(juglar(*arguments, "--json").out)
    assert {"method", "estimates", "components", "parameter_paths"} <= result.keys()
    assert result["components"][0]["date"] == "2000-01-01"
    assert [row["observed"] for row in result["components"]][:2] == [4.0, 4.1]
    cycle = [row["cycle"] for row in result["components"]]
    np.testing.assert_allclose(cycle, printed(juglar(*arguments))["cycle"])


def test_the_newest_vintage_is_the_default(juglar):
    path = write(X_20221031=GDP, X_20100129=2 * GDP[:"2009"])
    arguments = ("decompose", path, "--method", "hp", "--transform", "level")
    np.testing.assert_allclose(printed(juglar(*arguments))["observed"], GDP)
    older = printed(juglar(*arguments, "--vintage", "2022-09"))
    np.testing.assert_allclose(older["observed"], 2 * GDP[:"2009"])
    assert "its first is 2010-01" in juglar(*arguments, "--vintage", "2009-12").err


def test_projections_are_left_out_unless_end_asks(juglar):
    arguments = ("decompose", write(X_20100129=GDP), "--method", "hp")
    done = juglar(*arguments)
    assert printed(done).index[-1] == pd.Timestamp("2010-01-01")
    assert "after 2010-01-29 are projections, and were left out" in done.err
    done = juglar(*arguments, "--end", "2015")
    assert printed(done).index[-1] == pd.Timestamp("2015-10-01") and "projections" in done.err


def test_dates_are_cut_before_the_logarithm_and_the_guess(juglar):
    arguments = ("decompose", write(X=GDP - GDP["1960-01-01"]), "--method", "hp")
    assert "'level', a guess, since it has zero or negative" in juglar(*arguments).err
    assert "'log', a guess" in juglar(*arguments, "--start", "1970").err
    table = printed(juglar(*arguments, "--transform", "log", "--start", "1970Q2", "--end", "1999"))
    assert [f"{day:%F}" for day in table.index[[0, -1]]] == ["1970-04-01", "1999-10-01"]


def test_growth_uses_the_year_before_the_start(juglar):
    options = ("--method", "hp", "--transform", "growth", "--start", "1990")
    table = printed(juglar("decompose", sample_file(), *options))
    np.testing.assert_allclose(table["observed"], sample().diff(4)["1990":])


@pytest.mark.parametrize("takes", ["pair", "panel"])
def test_a_quarterly_column_lies_among_monthly_ones(juglar, monkeypatch, takes):
    hp, seen = registry.lookup("hp"), []

    def spy(data, settings):
        seen.append(pd.DataFrame(data.values, data.days, data.columns))
        return hp(seen[0].iloc[:, 0])

    entry = registry.Method("spy", hp.settings, spy, takes, 1, {})
    monkeypatch.setattr(registry, "methods", lambda: {"spy": entry})
    monthly = {name: sample(name, log=False)["2000":"2009"] for name in ("INDPRO", "UNRATE")}
    arguments = ("decompose", write(GDPC1=GDP["2000":"2009"], **monthly), "--method", "spy")
    printed(juglar(*arguments, "--series", "UNRATE", "--series", "GDPC1"))
    expected = pd.DataFrame({"UNRATE": monthly["UNRATE"], "GDPC1": sample()["2000":"2009"]})
    assert (list(seen[0]), list(seen[0].index)) == (list(expected), list(expected.index))
    np.testing.assert_allclose(seen[0], expected)
    assert juglar(*arguments).code == (2 if takes == "pair" else 0)


@pytest.mark.parametrize(("name", "shaded"), [("GDPC1", True), ("BIP", False)])
def test_the_chart_is_captioned(juglar, tmp_path, name, shaded):
    printed(juglar("decompose", write(**{name: GDP}), "--method", "hp", "--plot", "a.svg"))
    chart = (tmp_path / "a.svg").read_text()
    assert ("Real gross domestic product" if shaded else "BIP") + ": trend and cycle" in chart
    assert "Source: a.csv" in chart and ("US recessions" in chart) == shaded


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (GDP[:2], [], "too short"),
        (GDP * 0 + 5, [], "constant"),
        (pd.concat([GDP, GDP[-1:]]), [], "duplicate dates"),
        (GDP - 3000, ["--transform", "log"], "zero or negative values at 1947Q1"),
        (GDP, ["--method", "hq"], "unknown method 'hq'"),
        (GDP, ["--set", "smothing=1"], "unknown setting 'smothing'"),
        (GDP, ["--set", "start=1"], "unknown setting 'start'"),
        (GDP, ["--set", "smoothing=-1"], "smoothing"),
        (GDP, ["--transform", "logs"], "unknown transform"),
        (GDP, ["--start", "soon"], "'soon' is not a date"),
        (GDP, ["--start", "2000", "--end", "1990"], "no observations from 2000 to 1990"),
        (GDP, ["--vintage", "2020-01"], "holds no vintages"),
    ],
)
def test_bad_input_gets_one_message_with_the_series_and_the_cause(juglar, values, options, cause):
    done = juglar("decompose", write(SALES=values), "--method", "hp", *options)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert "SALES: " in done.err and cause in done.err


def test_several_series_and_bad_charts_are_refused(juglar):
    arguments = ("decompose", write(A=GDP, B=GDP), "--method", "hp")
    assert "A, B: hp takes one series, not 2; choose with --series" in juglar(*arguments).err
    assert "no series 'C', only A, B" in juglar(*arguments, "--series", "C").err
    for picture in ("a.csv", "absent/a.png"):
        assert juglar(*arguments, "--series", "A", "--plot", picture).code == 2


def test_settings_are_typed():
    given = ["a=1e3", "b=True", "c=1.5,8", "d=[[1, 2], (3,)]", "e.x.y=.5", "f-g=1984-01-01"]
    given += ["h='1,2'", "i=[]", "j={ k = [1, 2] }", "l=1984Q1"]
    assert assignments.parse(given) == {
        "a": 1000, "b": True, "c": [1.5, 8], "d": [[1, 2], [3]], "e": {"x.y": 0.5},
        "f_g": "1984-01-01", "h": "1,2", "i": [], "j": {"k": [1, 2]}, "l": "1984Q1",
    }  # fmt: skip


@pytest.mark.parametrize(
    "given", [["a"], ["a="], ["a=1", "a=2"], ["a=1", "a.b=2"], ["a=" + "[" * 99]]
)
def test_malformed_settings_are_refused(given):
    with pytest.raises(InputError, match="--set"):
        assignments.parse(given)


def test_the_reader_loads_neither_numba_nor_dagster(request):
    code = "import sys, cycle_assets.sources.files; print({'numba', 'dagster'} & {*sys.modules})"
    shown = subprocess.check_output([sys.executable, "-c", code], cwd=request.config.rootpath)
    assert shown.strip() == b"set()"


def test_hp_loads_neither_the_models_nor_the_slow_parts_of_scipy():
    script = (
        "import atexit, sys; from cycle_assets.cli import main; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    arguments = "decompose", sample_file("GDPC1"), "--method", "hp"
    with start_python("-c", script, *arguments, stdout=subprocess.PIPE) as process:
        loaded = set(process.communicate()[0].splitlines()[-1].split())
    assert (process.returncode, "cycle_core.filters" in loaded) == (0, True)
    slow = {"scipy.optimize", "scipy.signal", "scipy.interpolate", "duckdb", "matplotlib"}
    assert not loaded & {"cycle_core.structural", "cycle_core.panel", *slow}
