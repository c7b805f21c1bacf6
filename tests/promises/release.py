"""Record what a release offers, and a small home that it made.

At each release, from a checkout of it:

    python tests/promises/release.py tests/promises/VERSION

That writes offered.txt, one promise a line, and home.tar.xz. Neither is edited afterwards.
"""

import dataclasses
import inspect
import pkgutil
import shutil
import subprocess
import sys
import tarfile
import tempfile
from importlib import import_module
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import typer

import cycle_core
from cycle_assets import config
from cycle_assets.cli import app
from cycle_assets.home import Home
from cycle_assets.orchestration.jobs import build_definitions
from cycle_assets.sources.sample import FOLDER as SAMPLE
from cycle_core.economics.transforms import TRANSFORMS
from cycle_core.settings import describe

DOCUMENTED = (
    "cycle_assets.charts.catalogue:fit_chart",
    "cycle_assets.definitions:defs",
    "cycle_assets.orchestration.event_log:Instance",
    "cycle_core.bands:path",
    "cycle_core.fit:Estimate,Fit,Path,Tables",
    "cycle_core.jit:kernel",
    "cycle_core.observed:Observed",
    "cycle_core.outliers:OutlierSettings,treated",
    "cycle_core.parallel:spread",
    "cycle_core.prediction:ForecastSettings,filtered,forecasts",
    "cycle_core.registry:method",
    "cycle_core.settings:Settings,settings",
)
"""Names that the docs or a home's own files give, outside any package's __all__."""

SMALL_HOME = """
[series]
GPDIC1 = { source = "sample", methods = [] }
INDPRO = { source = "sample", methods = [] }
UNRATE = { source = "sample", transform = "level", methods = [] }
MINE = { source = "file", methods = ["hp", "hamilton"] }

[series.GDPC1]
source = "sample"
start = "1995"
settings.tv-spectrum.draws = 40
settings.trend-cycle.draws = 40
settings.time-deformation.draws = 0

[panels.us]
series = ["INDPRO", "GDPC1"]
start = "2008"
settings.common-cycle = { draws = 40, burn_in = 20 }

[pairs.okun]
series = ["GPDIC1", "UNRATE"]
start = "1990"
settings.loops.draws = 0
"""


def _parameters(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class has no signature
        return
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"argument {name} {parameter.name} at {position}"
        elif parameter.kind == parameter.KEYWORD_ONLY:
            yield f"argument {name} {parameter.name}"


def _python_name(module, name):
    found = getattr(import_module(module), name)
    full = f"{module}.{name}"
    yield f"name {full}"
    if not module.startswith("cycle_core") or not callable(found):
        return
    yield from _parameters(full, found)
    if inspect.isclass(found):
        fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
        for member in {*dir(found), *(field.name for field in fields)}:
            if not member.startswith("_") and not hasattr(Exception, member):
                yield f"name {full}.{member}"


def python_names():
    packages = [m.name for m in pkgutil.iter_modules(cycle_core.__path__, "cycle_core.") if m.ispkg]
    for package in ("cycle_core", "cycle_assets", *packages):
        for name in getattr(import_module(package), "__all__", ()):
            yield from _python_name(package, name)
    for entry in DOCUMENTED:
        module, _, names = entry.partition(":")
        for name in names.split(","):
            yield from _python_name(module, name)


def settings():
    for method in cycle_core.methods().values():
        yield f"method {method.name} takes a {method.takes}"
        yield from (f"setting {method.name} {key}" for key, _, _ in describe(method.settings))
    sections = {"top": config.Config, "series": config.SeriesConfig, "group": config.GroupConfig}
    for section, model in sections.items():
        yield from (f"juglar.toml {section} {key}" for key in model.model_fields)
    yield from (f"transform {name}" for name in TRANSFORMS)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for option in command.params:
            yield from (f"flag {name} {flag}" for flag in option.opts if flag.startswith("-"))


def dagster_names(home):
    definitions = build_definitions(home)
    for kind in ("jobs", "schedules", "sensors"):
        yield from (f"{kind} {each.name}" for each in getattr(definitions, kind))
    graph = definitions.resolve_asset_graph()
    for key in graph.get_all_asset_keys():
        if key.path[0] != "staging":
            yield f"asset {key.to_user_string()}"
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)


def published(home):
    """The warehouse's columns and macros, and the site's files."""
    with duckdb.connect(home.warehouse.resolve(), read_only=True) as warehouse:
        columns = """select table_name, column_name, column_index, data_type
            from duckdb_columns() where not internal"""
        for table, column, position, kind in warehouse.execute(columns).fetchall():
            yield f"column {table}.{column} {kind} at {position}"
        macros = "select function_name, parameters from duckdb_functions() where not internal"
        for name, parameters in warehouse.execute(macros).fetchall():
            yield f"macro {name}({', '.join(parameters)})"
    for path in home.site.rglob("*"):
        if path.suffix in (".png", ".svg", ".csv", ".html"):
            yield f"file site/{path.relative_to(home.site).as_posix()}"


def offered(home):
    """Every promise of the installed Juglar. `home` is the small one, refreshed."""
    return {*python_names(), *settings(), *commands(), *dagster_names(home), *published(home)}


def _make_home(folder):
    """Every method, and an imported series with a dozen vintages."""

    def juglar(*arguments):
        command = [sys.executable, "-m", "cycle_assets", *arguments, "--home", "juglar-data"]
        subprocess.run(command, cwd=folder, check=True)

    gdp = pd.read_csv(SAMPLE / "GDPC1_2022-10-31.csv", index_col=0, parse_dates=True).iloc[:, 0]
    rng, vintages = np.random.default_rng(0), {}
    for day in pd.date_range("2017-02-01", periods=12, freq="3MS"):
        known = gdp["2000" : day - pd.DateOffset(months=4)].copy()
        known.iloc[-3:] *= rng.normal(1, 0.002, 3)
        vintages[f"MINE_{day:%Y%m%d}"] = known.round(1)
    pd.DataFrame(vintages).rename_axis("observation_date").to_csv(folder / "mine.csv")
    home = Home(folder / "juglar-data")
    home.root.mkdir()
    home.config.write_text(SMALL_HOME.lstrip(), encoding="utf-8")
    juglar("import", "mine.csv")
    juglar("refresh")
    juglar("backfill", "--series", "MINE", "--from", "2017-02", "--to", "2019-11")
    return home


def record(destination):
    destination.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder:
        home = _make_home(Path(folder))
        lines = sorted(offered(home))
        (destination / "offered.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
        shutil.rmtree(home.site / "charts")  # the bulk of a home, and drawn again by a refresh
        for edition in set(home.warehouses.iterdir()) - {home.warehouse.resolve()}:
            edition.unlink()
        with tarfile.open(destination / "home.tar.xz", "w:xz") as archive:
            archive.add(home.root, "juglar-data")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
