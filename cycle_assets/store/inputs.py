"""Transformed series: one file for each target and vintage, which the methods read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from cycle_assets.disk import safe_name
from cycle_assets.home import Home
from cycle_assets.store import parquet
from cycle_core import InputError, calendar
from cycle_core.jit import Array


@dataclass(frozen=True, eq=False)
class Input:
    """A series, pair or panel as one vintage knew it, or the reason that it cannot be modelled.

    `raw` and `values` are (T, members), before and after the transforms.
    """

    vintage: str
    released: np.datetime64
    source: str
    members: tuple[str, ...]
    per_year: int
    ordinals: calendar.Integers
    raw: Array
    values: Array
    status: str = "ok"
    problem: str = ""
    refusal: str = ""
    """The name of the class of the error that refused it."""

    @classmethod
    def refused(
        cls,
        vintage: str,
        released: np.datetime64,
        source: str,
        status: str,
        problem: str,
        error: type[InputError] = InputError,
    ) -> "Input":
        blank = np.full((1, 1), np.nan)
        empty = ("",), 12, np.zeros(1, int), blank, blank
        return cls(vintage, released, source, *empty, status, problem, error.__name__)

    def refused_as(self, error: type[InputError]) -> bool:
        return self.refusal == error.__name__

    @cached_property
    def frame(self) -> pd.DataFrame:
        index = calendar.periods(self.ordinals, self.per_year)
        return pd.DataFrame(self.values, index=index, columns=list(self.members))

    def same_as(self, other: "Input | None") -> bool:
        facts = ("released", "source", "members", "per_year", "status", "problem", "refusal")
        return (
            other is not None
            and all(str(getattr(self, name)) == str(getattr(other, name)) for name in facts)
            and all(
                np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True)
                for name in ("ordinals", "raw", "values")
            )
        )


def path(home: Home, target_id: str, vintage: str) -> Path:
    return home.store / "transformed" / safe_name(target_id) / f"{vintage}.parquet"


def save(home: Home, target_id: str, item: Input) -> None:
    """Write one row, whose lists hold the members one after another."""
    row = {
        "vintage": item.vintage,
        "released": str(item.released),
        "source": item.source,
        "members": list(item.members),
        "per_year": item.per_year,
        "status": item.status,
        "problem": item.problem,
        "refusal": item.refusal,
        "ordinals": item.ordinals,
        "raw": item.raw.T.ravel(),
        "values": item.values.T.ravel(),
    }
    parquet.write(
        pd.DataFrame({name: [value] for name, value in row.items()}),
        path(home, target_id, item.vintage),
    )


def load(home: Home, target_id: str, vintages: Sequence[str]) -> dict[str, Input]:
    """The stored inputs among `vintages`."""
    paths = [found for vintage in vintages if (found := path(home, target_id, vintage)).exists()]
    if not paths:
        return {}
    loaded = {}
    for row in parquet.read(paths, "from files order by vintage").to_dict("records"):
        raw, values = (
            np.ma.filled(row[name].astype(float), np.nan).reshape(len(row["members"]), -1).T
            for name in ("raw", "values")
        )
        row |= {
            "released": np.datetime64(row["released"], "D"),
            "refusal": "" if pd.isna(row.get("refusal")) else row["refusal"],  # older files lack it
            "members": tuple(row["members"]),
            "ordinals": row["ordinals"].astype(np.int64),
        }
        loaded[row["vintage"]] = Input(**row | {"raw": raw, "values": values})
    return loaded
