"""Bring the store's observations up to date with each series' source.

`fetch` stores what FRED has. `resolve` then makes, with no network, the one history of each
series that the models use. `sync` does both.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from filelock import FileLock

from cycle_assets.config import Config, SeriesConfig
from cycle_assets.home import Home
from cycle_assets.sources import averaging, fred, sample
from cycle_assets.sources.fred_client import AccessError, Client, FredError, UnavailableError
from cycle_assets.store import fetches, observations
from cycle_assets.store.history import History, followed_by, intervals
from cycle_core import InputError, calendar
from cycle_core.parallel import progress

PATIENCE = 2
"""After this many series in a row find FRED unavailable, the rest are not tried."""
FRED_CLOCK = timedelta(hours=-6)
"""US Central standard time, at which FRED's day has surely begun."""


@dataclass
class Synced:
    changed: list[str] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)
    outage: str = ""
    """Why FRED gave nothing at all, if it did not."""


def _fetch_one(home: Home, client: Client, series_id: str) -> None:
    day = (datetime.now(UTC) + FRED_CLOCK).date()
    stored, note = observations.load(home, series_id, "fred"), fetches.load(home, series_id)
    history, edition = fred.update(client, series_id, stored, note.edition)
    with FileLock(home.lock("observations")):
        observations.save(home, history, "fred")
    fetches.save(home, fetches.Fetch(series_id, str(day), edition))


def fetch(home: Home, series_ids: Collection[str]) -> Synced:
    """Store FRED's news of these series. One that fails does not stop the others."""
    outcome = Synced()
    if not series_ids:
        return outcome
    try:
        client = Client()
    except AccessError as error:
        return Synced(problems=dict.fromkeys(series_ids, str(error)), outage=str(error))
    misses, answered = 0, False
    with FileLock(home.lock("fred")), client.session, progress("FRED", len(series_ids)) as advance:
        for series_id in series_ids:
            if misses >= PATIENCE:
                outcome.problems[series_id] = outcome.outage
                continue
            try:
                _fetch_one(home, client, series_id)
                misses, answered = 0, True
            except (UnavailableError, AccessError) as error:
                outcome.problems[series_id] = outcome.outage = str(error)
                misses += 1
            except FredError as error:
                outcome.problems[series_id] = str(error)
                misses, answered = 0, True
            advance(1)
    return replace(outcome, outage="") if answered else outcome


def _at_frequency(history: History, wanted: str | None) -> History:
    if wanted in (None, history.frequency):
        if history.frequency in calendar.FREQUENCIES:
            return history
        raise InputError(
            f'the series is {history.frequency}; set frequency = "monthly" or "quarterly" '
            "in juglar.toml to average it"
        )
    releases = averaging.average_releases(history.rows, str(wanted))
    if not releases:
        raise InputError(f"the series does not cover a whole period of {wanted} averages")
    rows = intervals(releases, history.rows["source"].iloc[0])
    return replace(history, frequency=str(wanted), rows=rows)


def _resolved(home: Home, series_id: str, entry: SeriesConfig) -> History:
    if entry.source == "sample":
        return _at_frequency(sample.history(series_id), entry.frequency)
    own = observations.load(home, series_id, entry.source)
    if own is None:
        raise InputError(
            "no file has been imported for it; run `juglar import`"
            if entry.source == "file"
            else "nothing has been fetched from FRED yet"
        )
    own = _at_frequency(own, entry.frequency)
    older = observations.load(home, series_id, "file") if entry.source == "fred" else None
    if older is None or older.release_days[0] >= own.release_days[0]:
        return own
    older = _at_frequency(older, entry.frequency)
    if older.frequency != own.frequency:
        raise InputError(
            f"its imported vintages are {older.frequency}, and FRED's are {own.frequency}; "
            "set frequency in juglar.toml to average the finer one"
        )
    return replace(own, rows=followed_by(older.rows, own.rows, own.release_days[0]))


def resolve(home: Home, config: Config, series_ids: Iterable[str]) -> Synced:
    """Settle which source serves each vintage. Files' vintages may precede FRED's first."""
    outcome = Synced()
    with FileLock(home.lock("observations")):
        for series_id in series_ids:
            entry = config.series[series_id]
            recipe = f"{entry.source} {entry.frequency}"
            if entry.source != "sample" and observations.settled(home, series_id, recipe):
                continue  # averaging thousands of daily vintages is slow
            try:
                if observations.save(home, _resolved(home, series_id, entry)):
                    outcome.changed.append(series_id)
                observations.settle(home, series_id, recipe)
            except InputError as error:
                outcome.problems[series_id] = str(error)
    return outcome


def sync(
    home: Home, config: Config, series_ids: Collection[str], through: str = "9999-12"
) -> Synced:
    """Fetch and resolve these series, and note their problems in the store.

    FRED is not asked for a series that was fetched after the vintage `through` ended.
    """
    due = [
        name
        for name in series_ids
        if config.series[name].source == "fred"
        and not (
            fetches.load(home, name).checked[:7] > through and observations.has(home, name, "fred")
        )
    ]
    fetched, resolved = fetch(home, due), resolve(home, config, series_ids)
    problems = resolved.problems | fetched.problems
    for name in series_ids:
        fetches.save(home, replace(fetches.load(home, name), problem=problems.get(name, "")))
    fetches.keep_only(home, list(config.series))
    return Synced(resolved.changed, problems, fetched.outage)
