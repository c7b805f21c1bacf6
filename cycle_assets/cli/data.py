"""The commands that read users' files."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cycle_assets.cli import assignments
from cycle_assets.cli.common import HomeOption, progress_bars, say
from cycle_assets.home import Home
from cycle_core import InputError

if TYPE_CHECKING:
    from cycle_core import Fit


def import_files(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    series: Annotated[str | None, typer.Option(metavar="ID", help="The series' id.")] = None,
    vintage: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="When the data were known.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Add your own files to the store."""
    from cycle_assets import config, vintages
    from cycle_assets.sources import files
    from cycle_assets.store import history, observations
    from cycle_core import calendar

    place = Home.find(home)
    day = vintages.last_day(vintages.check(vintage or vintages.current()))
    for path in paths:
        for name, values in files.read(path).items():
            name = series or name
            transform = "log" if (values > 0).all() else "level"
            if config.add_series(place, name, source="file", transform=transform):
                say(f"{name}: added to {place.config} with the transform {transform!r}, a guess.")
            old = observations.load(place, name, "file")
            rows = history.intervals(
                (history.releases_of(old) if old else {}) | {day: values}, "file"
            )
            frequency = calendar.FREQUENCY_NAMES[calendar.locate(values.index)[1]]
            observations.save(place, history.History(name, name, "", frequency, rows), "file")


def _as_json(fit: "Fit") -> str:
    def plain(table: Any) -> Any:
        return table.astype(object).where(
            table.notna() & ~table.isin([float("inf"), -float("inf")]), None
        )

    dates = fit.data.days.astype("datetime64[D]").astype(str).tolist()
    return json.dumps(
        {
            "method": fit.method,
            "estimates": plain(fit.estimates).to_dict("index"),
            "components": plain(
                fit.components.set_axis(dates).rename_axis("date").reset_index()
            ).to_dict("records"),
            "parameter_paths": plain(
                fit.parameter_paths.assign(date=dates * len(fit.paths))
            ).to_dict("records"),
            "notes": fit.notes,
            "warnings": fit.warnings,
        },
        allow_nan=False,
    )


def decompose(
    path: Annotated[Path, typer.Argument(metavar="FILE")],
    method: Annotated[str, typer.Option(metavar="M", help="See `juglar methods`.")],
    series: Annotated[str | None, typer.Option(metavar="ID", help="The column to use.")] = None,
    transform: Annotated[str, typer.Option(metavar="log|level", help="log is 100 ln(x).")] = "log",
    start: Annotated[str | None, typer.Option(metavar="D", help="The first date to use.")] = None,
    end: Annotated[str | None, typer.Option(metavar="D", help="The last date to use.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting of the method."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with the estimates.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Also draw the trend and cycle.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Split one file's series into trend and cycle, and print CSV. Needs no home."""
    import pandas as pd

    import cycle_core
    from cycle_assets.sources import files
    from cycle_assets.tabular import write_csv
    from cycle_core import observed, transforms

    found = files.read(path)
    name = series or next(iter(found))
    try:
        data = observed.observe(found[name])
        y = pd.Series(
            transforms.transform(transform, data.values, data.first, data.per_year),
            data.periods,
            name=name,
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    with progress_bars():
        fit = cycle_core.decompose(
            y, method, start=start, end=end, **assignments.parse(settings or ())
        )
    if plot:
        from cycle_assets.charts import catalogue, style

        next(catalogue.fit_charts(fit, style.Caption(name, path.name)))[1].save(plot)
    for line in (*(f"Warning: {text}" for text in fit.warnings), *fit.notes):
        say(f"{name}: {line}")
    if as_json:
        print(_as_json(fit))
    else:
        write_csv(
            sys.stdout,
            ["date", *fit.components],
            fit.components.set_axis(fit.data.days).itertuples(),
        )
