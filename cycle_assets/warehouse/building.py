"""Build a new warehouse file from the store, check it, and swap it in."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
from filelock import FileLock

from cycle_assets.disk import entries, remove, temporary_beside
from cycle_assets.home import Home
from cycle_assets.store import observations, parquet, refits, results, supplements
from cycle_assets.warehouse import editions
from cycle_assets.warehouse.models import Model, common_columns, models

MEMORY_LIMIT = "1GB"


@dataclass
class Built:
    """What was found in building: nothing, if the published file was up to date."""

    rows: dict[str, int] = field(default_factory=dict)
    columns: dict[str, list[tuple[str, str, str]]] = field(default_factory=dict)
    broken_rows: dict[tuple[str, str], int] = field(default_factory=dict)

    @property
    def faults(self) -> list[str]:
        return [
            f"{count} rows of {model} fail its check {check}"
            for (model, check), count in self.broken_rows.items()
            if count
        ]


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def _stored_files(home: Home) -> dict[str, list[Path]]:
    found = defaultdict(list, observations=observations.files(home), refits=refits.files(home))
    found.update(supplements.files(home))
    for pack in results.packs(home):
        for path in entries(pack):
            found[path.stem].append(path)
    return found


def _fingerprint(stored: dict[str, list[Path]]) -> str:
    """Changes with the SQL or the store. Packs never change, so their names stand for them."""
    digest = hashlib.sha256(
        repr(([m.model_dump() for m in models().values()], common_columns())).encode()
    )
    for path in stored["observations"]:
        digest.update(path.read_bytes())
    digest.update(" ".join(path.parent.name for path in stored["fits"]).encode())
    for table in ("refits", *supplements.TABLES):
        digest.update(" ".join(path.name for path in stored[table]).encode())
    return digest.hexdigest()[:16]


def up_to_date(home: Home) -> bool:
    """Whether the published file was built from what is stored now."""
    return editions.holds(home, _fingerprint(_stored_files(home)))


def _expose(connection: duckdb.DuckDBPyConnection, model: Model, paths: list[Path]) -> None:
    """Show a stored table to its staging model, with its columns even if it has no files."""
    select = (
        "select "
        + ", ".join(f'null::{kind} as "{name}"' for name, kind in model.stored.items())
        + " where false"
    )
    if paths:
        listed = f"[{', '.join(map(_text, parquet.patterns(paths)))}]"
        select += f" union all by name from {parquet.SCAN.format(listed)}"
    connection.execute(f'create temp view "stored_{model.source}" as {select}')


def _create(connection: duckdb.DuckDBPyConnection, model: Model, built: Built) -> None:
    name = f'"{model.name}"'
    if model.layer == "staging":
        connection.execute(f"create temp view {name} as {model.sql}")
    elif model.layer == "macros":
        connection.execute(
            f"create macro {name}({', '.join(model.parameters)}) as table {model.sql}"
        )
        connection.execute(f"comment on macro table {name} is {_text(model.description)}")
    else:
        built.rows[model.name] = connection.execute(
            f"create table {name} as {model.sql}"
        ).fetchall()[0][0]
        meanings = common_columns() | model.columns
        described = connection.execute(f"describe {name}").fetchall()
        built.columns[model.name] = [
            (column, kind, meanings[column]) for column, kind, *_ in described
        ]
        grain = f" One row for each {', '.join(model.grain)}."
        connection.execute(f"comment on table {name} is {_text(model.description + grain)}")
        for column, _, meaning in built.columns[model.name]:
            connection.execute(f'comment on column {name}."{column}" is {_text(meaning)}')
    for check, query in model.tests.items():
        built.broken_rows[model.name, check] = connection.execute(query).fetchall()[0][0]


def _build(path: Path, stored: dict[str, list[Path]]) -> Built:
    built = Built()
    limits = {"memory_limit": MEMORY_LIMIT, "temp_directory": str(path.with_suffix(".spill"))}
    with duckdb.connect(config=parquet.OFFLINE | limits) as connection:
        # The oldest storage version is the one that every DuckDB 1.x and 2.x client opens.
        connection.execute(f"attach {_text(str(path))} as warehouse (storage_version 'v1.0.0')")
        connection.execute("use warehouse; set enable_progress_bar = false; begin")
        for model in models().values():
            if model.source:
                _expose(connection, model, stored[model.source])
            _create(connection, model, built)
        connection.execute("commit; checkpoint")
    return built


def publish(home: Home, swap: bool = True) -> Built:
    """Build and check a new file unless the published one is up to date, then publish that.

    If a check fails, or `swap` is false, the published file stays.
    """
    home.warehouses.mkdir(parents=True, exist_ok=True)
    with FileLock(home.lock("warehouse")):
        stored = _stored_files(home)
        fingerprint = _fingerprint(stored)
        if swap and editions.holds(home, fingerprint):
            editions.catch_up(home)
            return Built()
        draft = temporary_beside(home.warehouses / "draft.duckdb")
        try:
            with parquet.naming_damage([path for paths in stored.values() for path in paths]):
                built = _build(draft, stored)
            if swap and not built.faults:
                editions.add(home, draft, fingerprint)
        finally:
            remove(draft)
    return built
