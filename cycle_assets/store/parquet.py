"""Parquet files through DuckDB."""

import functools
import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from cycle_assets.disk import replacing
from cycle_assets.errors import RunError

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
SCAN = "read_parquet({}, union_by_name = true, hive_partitioning = false)"


@functools.cache
def _database(process: int) -> duckdb.DuckDBPyConnection:
    """One in-memory database for each process, since a forked child cannot use its parent's."""
    return duckdb.connect(config={**OFFLINE, "enable_external_file_cache": False})


def cursor() -> duckdb.DuckDBPyConnection:
    return _database(os.getpid()).cursor()


def patterns(paths: Iterable[Path]) -> list[str]:
    """DuckDB takes every path as a pattern, so * and [ in a folder's name are escaped."""
    return [glob.escape(str(path)) for path in paths]


def write_unguarded(frame: pd.DataFrame, path: Path) -> None:
    """Write straight to `path`, inside a folder that `replacing` will rename."""
    try:
        with cursor() as connection:
            connection.from_df(frame).write_parquet(str(path), compression="zstd")
    except duckdb.IOException as error:
        raise OSError(str(error)) from None


def write(frame: pd.DataFrame, path: Path) -> None:
    with replacing(path) as temporary:
        write_unguarded(frame, temporary)


def read(paths: Iterable[Path], query: str = "from files", *parameters: Any) -> pd.DataFrame:
    """Run `query` over the rows of `paths`, which it calls `files`."""
    with cursor() as connection:
        statement = f"with files as (from {SCAN.format('?')}) {query}"
        try:
            return connection.execute(statement, [patterns(paths), *parameters]).df()
        except (duckdb.IOException, duckdb.InvalidInputException) as error:
            cause = str(error).partition("\n")[0]
            raise RunError(f"a file of the store cannot be read: {cause}") from None
