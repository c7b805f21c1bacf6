"""The command that models past vintages."""

from collections.abc import Sequence
from typing import Annotated

import typer

from cycle_assets.cli.common import HomeOption, progress_bars, say
from cycle_assets.errors import RunError
from cycle_assets.home import Home
from cycle_core import InputError


def backfill(
    first: Annotated[
        str | None,
        typer.Option("--from", metavar="YYYY-MM", help="The first vintage. Default: the oldest."),
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", metavar="YYYY-MM", help="The last vintage. Default: this month."),
    ] = None,
    series: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this series, pair or panel.")
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option("--method", metavar="M", help="Only this method, configured or not."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Model past vintages, and publish. Results that are up to date are kept, so it resumes."""
    from cycle_assets import config, vintages
    from cycle_assets.orchestration.refreshing import despite_damage
    from cycle_assets.pipeline import backfilling, modelling
    from cycle_assets.sources.sync import sync

    place = Home.find(home)
    months = vintages.between(
        vintages.check(first or vintages.FIRST), vintages.check(last or vintages.current())
    )
    if not months:
        raise InputError(f"--from {first} is later than --to {last}")
    settings = config.load(place)
    if not (targets := settings.targets(series or (), methods or ())):
        raise InputError(f"nothing in {place.config} has a method that fits this choice")

    def work() -> list[str]:
        problems = sync(place, settings, config.members(targets), through=months[-1]).problems
        causes = [f"{name}: {problem}" for name, problem in problems.items()]
        known = backfilling.with_data(place, targets, months)
        stale = backfilling.out_of_date(place, settings, targets, months)
        if known or stale:
            span = sorted({*known, *stale})
            say(f"{len(stale)} of {len(span)} vintages, {span[0]} to {span[-1]}, are out of date.")
            causes += _catch_up(place, stale, series or (), methods or ())
        elif not causes:
            raise InputError(
                f"no data are stored for the vintages {months[0]} to {months[-1]}; "
                "`juglar import` adds older ones"
            )
        return causes + modelling.failed_fits(place, targets, months)

    with progress_bars():
        causes = despite_damage(place, work)
    if causes:
        raise RunError("the backfill failed:\n" + "\n".join(causes))
    print(f"Warehouse: {place.warehouse}\nCharts:    {place.site / 'index.html'}")


def _catch_up(
    home: Home, stale: set[str], series: Sequence[str], methods: Sequence[str]
) -> list[str]:
    """Model these vintages, then publish once. With nothing to do, skip Dagster."""
    from cycle_assets.pipeline.backfilling import published

    if not stale and published(home):
        return []
    from cycle_assets.orchestration.batches import model_in_batches

    if causes := model_in_batches(home, stale, series, methods):
        return causes
    from cycle_assets.orchestration.launching import launch
    from cycle_assets.pipeline.workers import retained

    with retained():
        return launch(home, "publish")
