"""Bring the store's observations up to date with each series' source."""

from dataclasses import dataclass, field

from filelock import FileLock

from cycle_assets.config import Config
from cycle_assets.home import Home
from cycle_assets.sources import sample
from cycle_assets.store import observations
from cycle_assets.store.history import History
from cycle_core import InputError


@dataclass
class Synced:
    changed: list[str] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)


def _fetch(home: Home, series_id: str, source: str) -> History:
    if source == "sample":
        return sample.history(series_id)
    stored = observations.load(home, series_id, source)
    if stored is None:
        raise InputError(f"nothing is stored from the source {source!r}")
    return stored


def sync(home: Home, config: Config) -> Synced:
    """Update every configured series. One that fails does not stop the others."""
    outcome = Synced()
    with FileLock(home.lock("observations")):
        for series_id, entry in config.series.items():
            try:
                if observations.save(home, _fetch(home, series_id, entry.source)):
                    outcome.changed.append(series_id)
            except InputError as error:
                outcome.problems[series_id] = str(error)
    return outcome
