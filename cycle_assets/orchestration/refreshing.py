"""What `juglar refresh` does. It imports the methods and the charts only if there is work."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import NamedTuple

from filelock import FileLock

from cycle_assets import config
from cycle_assets.errors import DamagedError
from cycle_assets.home import Home
from cycle_assets.orchestration import resting
from cycle_assets.pipeline import backfilling, closing
from cycle_assets.store import damage
from cycle_assets.upkeep import webhook
from cycle_assets.upkeep.mending import mend


class Outcome(NamedTuple):
    causes: list[str]
    """Why the refresh failed, if it did."""
    standing: str
    """Where the cycle stands. Empty if nothing is published."""


def despite_damage(home: Home, work: Callable[[], list[str]]) -> list[str]:
    """Mend the store, and do `work`, which gives the causes of its failure.

    Some damage shows only when a file is read. Then it is mended, and the work is done once more.
    """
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


def _announcement(home: Home, months: list[str]) -> str:
    span = f"vintage {months[0]}" if len(months) == 1 else f"vintages {months[0]} to {months[-1]}"
    return f"Refreshing {span} in {home.root}"


def _in_full(home: Home, say: Callable[[str], None], fetched: bool) -> Outcome:
    settings, followed = config.load(home), resting.rules(home)
    months: list[str] = []

    def work() -> list[str]:
        months[:] = closing.open_vintages(home, config.load(home))
        if not fetched:
            say(_announcement(home, months))
        from cycle_assets.orchestration.launching import launch

        return launch(home, "refresh", months, fetching="done" if fetched else "first")

    causes = despite_damage(home, work)
    from cycle_assets.site.standing import report

    standing = report(home, settings.targets()) if home.warehouse.exists() else ""
    if not causes and not config.on_cluster(home):
        resting.begin(home, months, followed, standing)
    return Outcome(causes, standing)


def _load_dagster() -> None:
    import_module("cycle_assets.orchestration.launching")


def refresh(
    home: Home,
    say: Callable[[str], None],
    working: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Outcome:
    """Run the job `refresh`. In a home at rest, its steps after the fetch run only on news.

    `working` is entered around those steps.
    """
    fetched = False
    if rest := resting.of(home, meanwhile=_load_dagster):
        from cycle_assets.orchestration.launching import launch

        months, before = closing.open_vintages(home, config.glance(home)), resting.data(home)
        say(_announcement(home, months))
        causes = launch(home, "refresh", months, fetching="only")
        if not damage.reports(home):
            if causes:
                return Outcome(causes, rest.standing)
            if resting.data(home) == before and resting.all_fetched(home):
                closing.note_refreshed(home, months)
                with FileLock(home.lock("site")):
                    resting.date_front_page(home, rest)
                webhook.tell_of_reading(home, rest.leading_line)
                return Outcome([], rest.standing)
            fetched = True
    with working():
        return _in_full(home, say, fetched)
