"""Stored histories: what each source gave, and the one that the models use."""

from pathlib import Path

from cycle_assets.home import Home
from cycle_assets.store import parquet
from cycle_assets.store.files import entries, safe_name
from cycle_assets.store.history import COLUMNS, History

_ABOUT = ("series_id", "title", "units", "frequency")


def _path(home: Home, series_id: str, source: str | None) -> Path:
    folder = home.store / "observations" if source is None else home.store / "raw" / source
    return folder / f"{safe_name(series_id)}.parquet"


def load(home: Home, series_id: str, source: str | None = None) -> History | None:
    """What `source` gave; without one, the history that the models use."""
    path = _path(home, series_id, source)
    if not path.exists():
        return None
    rows = parquet.read([path], "from files order by date, realtime_start")
    return History(**{name: rows[name].iloc[0] for name in _ABOUT}, rows=rows[COLUMNS])


def save(home: Home, history: History, source: str | None = None) -> bool:
    """Store `history` where `load` finds it, and say whether that changed anything."""
    if history.same_as(load(home, history.series_id, source)):
        return False
    rows = history.rows.assign(**{name: getattr(history, name) for name in _ABOUT})
    parquet.write(rows, _path(home, history.series_id, source))
    return True


def files(home: Home) -> list[Path]:
    """The files of the histories that the models use."""
    return entries(home.store / "observations")
