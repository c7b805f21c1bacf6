"""A home at rest: a refresh succeeded, and nothing that it read or wrote has changed since.

The next refresh then has only to fetch. It loads no method, and reads no result. Damage, a new
setting, an import or an upgrade changes a file's size or time, which ends the rest.
"""

import hashlib
import os
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from pathlib import Path

import pydantic

import cycle_assets
import cycle_core
import dbt_like_sql
from cycle_assets import config, vintages, wording
from cycle_assets.disk import write_text
from cycle_assets.home import Home
from cycle_assets.orchestration import stamps
from cycle_assets.pipeline import backfilling
from cycle_assets.store import fetches, refreshes
from cycle_assets.warehouse.editions import log_of
from cycle_assets.warehouse.reading import open_warehouse

NOTE = "rest.json"
NEXT_RELEASE = """select min(day)::date from (
    select realtime_start as day from observations
    union all
    select realtime_end + 1 from observations where realtime_end < '9999-12-31'
) where day > ?"""


class Rest(pydantic.BaseModel):
    """What the last refresh left, and what it said."""

    state: str
    months: list[str]
    since: date
    until: date
    """The first day on which the calendar alone changes a result or a page."""
    standing: str
    leading_line: str
    front_page: str


def rules(home: Home) -> str:
    """Changes with juglar.toml, and with the code."""
    code = [Path(package.__path__[0]) for package in (cycle_assets, cycle_core, dbt_like_sql)]
    text = home.config.read_bytes() if home.config.exists() else b""
    return hashlib.sha256(text).hexdigest() + stamps.digest(code)


def data(home: Home) -> str:
    """Changes with what a fetch stores."""
    return stamps.digest([home.store / "raw", home.store / "observations"])


def _front_page(home: Home) -> Path:
    return home.site / "index.html"


def _state(home: Home, meanwhile: Callable[[], object] | None = None) -> str:
    """Changes with every file but the notes that a refresh with nothing new rewrites."""
    notes = [home.store / name for name in (NOTE, "fetches", "refresh.json", "told.json")]
    watched = [home.store, home.site, home.warehouses], [*notes, _front_page(home)]
    files = stamps.digest_during(meanwhile, *watched) if meanwhile else stamps.digest(*watched)
    shown = home.warehouse.stat() if home.warehouse.exists() else None
    link = shown and (shown.st_size, shown.st_mtime_ns), os.path.lexists(log_of(home.warehouse))
    return f"{rules(home)} {files} {link}"


def _next_change(home: Home, targets: Sequence[config.Target]) -> date:
    """The next month's first day, or an earlier one that a release or a page's words wait for."""
    from cycle_assets.site import pages

    today = vintages.today()
    next_month = (today.replace(day=28) + timedelta(days=4)).replace(day=1)
    with open_warehouse(home) as warehouse:
        ((release,),) = warehouse.execute(NEXT_RELEASE, [today]).fetchall()
    return pages.true_until(home, targets, min(next_month, release or next_month))


def begin(home: Home, months: list[str], followed: str, standing: str) -> None:
    """Note the rest after a refresh that succeeded, under the `rules` that it `followed`.

    The state is taken first, so that what another process changed is either found here or ends it.
    """
    from cycle_assets.site.standing import leading_line

    state, settings = _state(home), config.load(home)
    targets = settings.targets()
    if (
        rules(home) == followed
        and vintages.current() in months
        and backfilling.published(home)
        and not backfilling.out_of_date(home, settings, targets, months)
    ):
        rest = Rest(
            state=state,
            months=months,
            since=vintages.today(),
            until=_next_change(home, targets),
            standing=standing,
            leading_line=leading_line(home, settings),
            front_page=_front_page(home).read_text(encoding="utf-8"),
        )
        write_text(home.store / NOTE, rest.model_dump_json())


def of(home: Home, meanwhile: Callable[[], object] | None = None) -> Rest | None:
    """The home's rest, if it still holds.

    A large home has many files to look at, so `meanwhile` is called during that wait.
    """
    try:
        rest = Rest.model_validate_json((home.store / NOTE).read_bytes())
    except (FileNotFoundError, pydantic.ValidationError):
        return None
    last = refreshes.load(home)
    holds = (
        rest.since <= vintages.today() < rest.until
        and last.open_from in rest.months
        and not last.problem
        and rest.state == _state(home, meanwhile)
    )
    return rest if holds else None


def all_fetched(home: Home) -> bool:
    return not any(note.problem for note in fetches.everything(home))


def date_front_page(home: Home, rest: Rest) -> None:
    """Show on the briefing that it is today's."""
    then, now = (f"Juglar on {wording.day(day)}." for day in (rest.since, vintages.today()))
    path, page = _front_page(home), now.join(rest.front_page.rsplit(then, 1))
    if not path.exists() or path.read_bytes() != page.encode():
        write_text(path, page)
