"""The commands that run the pipeline."""

import os
import sys
from typing import Annotated

import typer

from cycle_assets.cli.common import HomeOption, progress_bars, say
from cycle_assets.errors import RunError
from cycle_assets.home import Home


def refresh(home: HomeOption = None) -> None:
    """Fetch, model the newest vintage, publish, and print where the cycle stands."""
    from cycle_assets import config, vintages

    place = Home.find(home)
    targets = config.load(place).targets()
    say(f"Refreshing vintage {vintages.current()} in {place.root}")
    from cycle_assets.orchestration.launching import launch
    from cycle_assets.site.standing import report

    with progress_bars():
        causes = launch(place, "refresh", [vintages.current()])
    if place.warehouse.exists():
        print(report(place, targets))
        print(f"Warehouse: {place.warehouse}\nCharts:    {place.site / 'index.html'}")
    if causes:
        raise RunError("the refresh failed:\n" + "\n".join(causes))


def ui(
    home: HomeOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Start the Dagster UI and its daemon."""
    from cycle_assets import config
    from cycle_assets.orchestration.instance import instance_folder

    place = Home.find(home)
    config.load(place)
    environment = os.environ | {
        "JUGLAR_HOME": str(place.root),
        "DAGSTER_HOME": str(instance_folder(place)),
    }
    say(f"Starting the Dagster UI at http://127.0.0.1:{port}. Press Ctrl-C to stop it.")
    command = [sys.executable, "-m", "dagster", "dev", "--module-name", "cycle_assets.definitions"]
    os.execve(sys.executable, [*command, "--host", "127.0.0.1", "--port", str(port)], environment)
