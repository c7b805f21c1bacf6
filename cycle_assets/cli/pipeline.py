"""The commands that run the pipeline."""

import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from cycle_assets.cli.common import Commands, HomeOption, progress_bars, say
from cycle_assets.errors import DamagedError, RunError
from cycle_assets.home import Home
from cycle_core import InputError


def _despite_damage(home: Home, work: Callable[[], list[str]]) -> list[str]:
    """Mend the store, and do `work`, which gives the causes of its failure.

    Some damage shows only when a file is read. Then it is mended, and the work is done once more.
    """
    from cycle_assets import config
    from cycle_assets.pipeline import backfilling
    from cycle_assets.store import damage
    from cycle_assets.upkeep.mending import mend

    settings = config.load(home)

    def attempt() -> list[str]:
        causes = []
        for rerun in backfilling.lost(home, settings):
            from cycle_assets.orchestration.launching import launch

            causes += launch(home, "model", rerun.months, rerun.series, rerun.methods)
        return causes + work()

    mend(home, settings)
    try:
        causes = attempt()
    except DamagedError as error:
        causes = [str(error)]
    return attempt() if damage.reports(home) and mend(home, settings) else causes


def _refresh(home: Home) -> list[str]:
    from cycle_assets import config
    from cycle_assets.pipeline.closing import open_vintages

    months = open_vintages(home, config.load(home))
    span = f"vintage {months[0]}" if len(months) == 1 else f"vintages {months[0]} to {months[-1]}"
    say(f"Refreshing {span} in {home.root}")
    from cycle_assets.orchestration.launching import launch

    return launch(home, "refresh", months)


def refresh(home: HomeOption = None) -> None:
    """Fetch, model the newest vintage, publish, and print where the cycle stands."""
    from cycle_assets import config
    from cycle_assets.upkeep import webhook

    place, causes = Home.find(home), []
    with progress_bars():
        try:
            targets = config.load(place).targets()
            causes = _despite_damage(place, lambda: _refresh(place))
        except Exception as error:
            causes = [str(error)]
            raise
        finally:
            if causes and not sys.stderr.isatty():  # as under cron, where nobody is watching
                webhook.tell_of_failure(place, "refresh", causes)
    from cycle_assets.site.standing import report

    if place.warehouse.exists():
        print(report(place, targets))
        print(f"Warehouse: {place.warehouse}\nCharts:    {place.site / 'index.html'}")
    if causes:
        raise RunError("the refresh failed:\n" + "\n".join(causes))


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
        causes = _despite_damage(place, work)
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
    from cycle_assets.orchestration.launching import launch

    return model_in_batches(home, stale, series, methods) or launch(home, "publish")


def worker(
    home: HomeOption = None,
    name: Annotated[
        str | None, typer.Option(help="Its name in Dagster's logs. Default: host and process.")
    ] = None,
) -> None:
    """Run steps for a home whose executor is "celery", until stopped."""
    import os
    import socket

    from cycle_assets import config
    from cycle_assets.cluster import services

    place = Home.find(home)
    if not config.on_cluster(place):
        raise InputError(f'a worker needs executor = "celery" at the top of {place.config}')
    services.reach()
    from cycle_assets.cluster.worker import work

    name = name or f"{socket.gethostname()}-{os.getpid()}"
    os.environ["JUGLAR_HOME"] = str(place.root)  # for the runs that the UI launches
    say(f"Worker {name} is waiting for steps. Press Ctrl-C to stop it.")
    work(name)


def ui(
    home: HomeOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Start the Dagster UI and its daemon."""
    from cycle_assets import config

    place = Home.find(home)
    config.load(place)
    from cycle_assets.orchestration.serving import serve

    serve(place, port, say)


COMMANDS: Commands = {"refresh": refresh, "backfill": backfill, "ui": ui, "worker": worker}
