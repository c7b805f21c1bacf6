"""Dagster's SQLite event log, with its connections kept open.

Dagster opens a new engine for each event, and so compiles its SQL and checkpoints the file each
time. A backfill records an event for every asset and vintage, and would spend most of its time
there. The files are Dagster's own. The base class is private, so only event_log.py imports this.
"""

import inspect
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import groupby
from pathlib import Path

import sqlalchemy
from dagster import EventLogEntry
from dagster._core.storage.event_log import SqlEventLogStorageTable, SqliteEventLogStorage

INDEX, MOST_OPEN, BUSY_SECONDS = "index", 8, 60
TAGS = "asset_event_tags"
BORROWED = ("_event_to_row", "_store_asset_event_tags", "_store_asset_event")


def _asset_of(entry: EventLogEntry) -> tuple[object, str] | None:
    """The asset and the kind of a materialisation, made or planned; None for any other event."""
    event = entry.dagster_event
    if event and (event.is_step_materialization or event.is_asset_materialization_planned):
        return event.asset_key, event.event_type_value
    return None


class PooledEventLog(SqliteEventLogStorage):
    def __init__(self, base_dir: str) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._tables: set[str] = set()
        self._indexed = False
        self._opening = threading.RLock()
        super().__init__(base_dir)

    def _engine(self, shard: str) -> sqlalchemy.Engine:
        with self._opening:
            engine = self._engines.pop(shard, None)
            if engine is None:
                with super().run_connection(shard):  # creates the file and its tables
                    pass
                url, options = self.conn_string_for_shard(shard), {"timeout": BUSY_SECONDS}
                engine = sqlalchemy.create_engine(url, connect_args=options, max_overflow=-1)
                # With a write-ahead log, a power cut can then cost the last events, never the file.
                sqlalchemy.event.listen(
                    engine,
                    "connect",
                    lambda opened, _: opened.execute("pragma synchronous = normal"),
                )
            self._engines[shard] = engine
            if len(self._engines) > MOST_OPEN:
                self._engines.pop(next(iter(self._engines))).dispose()
            return engine

    @contextmanager
    def _transaction(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._engine(shard).begin() as connection:
            yield connection

    def run_connection(
        self, run_id: str | None = None
    ) -> AbstractContextManager[sqlalchemy.Connection]:
        return self._transaction(run_id or INDEX)

    def index_connection(self) -> AbstractContextManager[sqlalchemy.Connection]:
        return self._transaction(INDEX)

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: EventLogEntry) -> None:
        super().store_event(event)
        if event.run_id:  # the UI follows a run by watching this file, and not its log
            Path(self.path_for_shard(event.run_id)).touch()

    def store_event_batch(self, events: Sequence[EventLogEntry]) -> None:
        for asset, alike in groupby(events, _asset_of):
            if asset is None:
                super().store_event_batch(list(alike))
            else:
                self._store_alike(list(alike))

    def _has_asset_key_index_cols_on_connection(self, conn: sqlalchemy.Connection) -> bool:
        """Dagster would inspect the table for every event. A column, once there, stays."""
        self._indexed = self._indexed or super()._has_asset_key_index_cols_on_connection(conn)
        return self._indexed

    def _store_alike(self, events: Sequence[EventLogEntry]) -> None:
        """An asset's events, one for each vintage, in one transaction on each file."""
        run_id, rows = events[0].run_id, [self._event_to_row(event) for event in events]
        insert = SqlEventLogStorageTable.insert()
        self.has_table(TAGS)  # known beforehand, so that it needs no connection of its own below
        with self.run_connection(run_id) as own, self.index_connection() as index:
            own.execute(insert, rows)
            ids = [index.execute(insert, row).lastrowid for row in rows]
            self._store_asset_event_tags(index, events, ids)
            self._store_asset_event(index, events[-1], ids[-1])
        Path(self.path_for_shard(run_id)).touch()

    def _close(self) -> None:
        with self._opening:
            while self._engines:
                self._engines.popitem()[1].dispose()

    def wipe(self) -> None:
        self._close()
        super().wipe()
        self._close()

    def dispose(self) -> None:
        self._close()
        super().dispose()


def pooled(storage: object) -> object:
    """The pooled log on the files of Dagster's SQLite one. Any other storage stays as it is.

    Raises if the base class is no longer the one that this was written for.
    """
    if type(storage) is not SqliteEventLogStorage:
        return storage
    for name, override in vars(PooledEventLog).items():
        if callable(override) and not name.startswith("_"):
            original = getattr(SqliteEventLogStorage, name)
            if list(inspect.signature(original).parameters) != list(
                inspect.signature(override).parameters
            ):
                raise TypeError(f"{name} takes other arguments")
    for name in BORROWED:
        getattr(SqliteEventLogStorage, name)
    log = PooledEventLog(str(Path(storage.path_for_shard(INDEX)).parent))
    with log.index_connection():
        return log
