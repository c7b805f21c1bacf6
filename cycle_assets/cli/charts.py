"""The command that draws the charts which a refresh leaves out."""

from typing import Annotated

import typer

from cycle_assets.cli.common import Commands, HomeOption, progress_bars
from cycle_assets.errors import RunError
from cycle_assets.home import Home
from cycle_core import InputError


def charts(
    series: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Only this series, pair or panel (repeat for more)."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Draw every chart of the newest results, whatever the setting `charts` says.

    The further charts stay on the site until their results change.
    """
    place = Home.find(home)
    if not place.warehouse.exists():
        raise InputError(f"there are no results in {place.root} yet; run `juglar refresh` first")

    from cycle_assets import config
    from cycle_assets.site import gallery, pages
    from cycle_assets.store.access import working_on

    settings = config.load(place)
    with progress_bars(), working_on(place):
        count = gallery.draw_all(place, settings.targets(series or ()), everything=True)
        faults = pages.write_site(place, settings.targets())
    print(f"Charts drawn: {count}. See {place.site / 'index.html'}")
    if faults:
        raise RunError("\n".join(faults))


COMMANDS: Commands = {"charts": charts}
