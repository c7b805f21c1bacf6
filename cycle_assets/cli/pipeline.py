"""The commands that run the pipeline."""

import sys
from typing import Annotated

import typer

from cycle_assets.cli.backfill import backfill
from cycle_assets.cli.common import Commands, HomeOption, progress_bars, say
from cycle_assets.errors import RunError
from cycle_assets.home import Home
from cycle_core import InputError


def refresh(home: HomeOption = None) -> None:
    """Fetch, model the newest vintage, publish, and print where the cycle stands."""
    from cycle_assets.cli import waiting
    from cycle_assets.orchestration import refreshing
    from cycle_assets.upkeep import webhook

    place, causes = Home.find(home), list[str]()
    with progress_bars():
        try:
            causes, standing = refreshing.refresh(place, say, lambda: waiting.shortened(place))
        except Exception as error:
            causes = [str(error)]
            raise
        finally:
            if causes and not sys.stderr.isatty():  # as under cron, where nobody is watching
                webhook.tell_of_failure(place, "refresh", causes)
    if standing:
        print(standing)
        print(f"Warehouse: {place.warehouse}\nCharts:    {place.site / 'index.html'}")
    if causes:
        raise RunError("the refresh failed:\n" + "\n".join(causes))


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
