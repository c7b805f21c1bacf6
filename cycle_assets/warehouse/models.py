"""The SQL models in dbt_like_sql, in the order that they must be built."""

import functools
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Literal

import pydantic
import sqlglot
from sqlglot import exp

import dbt_like_sql

FOLDER = Path(dbt_like_sql.__file__).parent


class Model(pydantic.BaseModel, extra="forbid", frozen=True):
    """One SELECT and the TOML file beside it. dbt_like_sql/__init__.py gives the format."""

    name: str
    layer: Literal["staging", "marts", "macros"]
    sql: str
    description: str
    grain: list[str] = []
    columns: dict[str, str] = {}
    checks: dict[str, str] = {}
    source: str | None = None
    stored: dict[str, str] = {}
    parameters: list[str] = []

    @functools.cached_property
    def inputs(self) -> set[str]:
        """The relations and macros that the SELECT reads."""
        tree = sqlglot.parse_one(self.sql, dialect="duckdb")
        names = {table.name or table.this.name for table in tree.find_all(exp.Table)}
        return names - {step.alias for step in tree.find_all(exp.CTE)}

    @property
    def tests(self) -> dict[str, str]:
        """For each check, a query that counts the rows that break it."""
        tests = {
            name: f'select count(*) from "{self.name}" where not ({rule})'
            for name, rule in self.checks.items()
        }
        if self.grain:
            keys = ", ".join(f'"{column}"' for column in self.grain)
            nulls = " or ".join(f'"{column}" is null' for column in self.grain)
            tests["grain"] = (
                f'select count(*) from (select 1 from "{self.name}" group by {keys} '
                f"having count(*) > 1 or {nulls})"
            )
        return tests


@functools.cache
def common_columns() -> dict[str, str]:
    return tomllib.loads((FOLDER / "columns.toml").read_text(encoding="utf-8"))


@functools.cache
def models() -> dict[str, Model]:
    found = {
        path.stem: Model(
            name=path.stem,
            layer=path.parent.name,
            sql=path.read_text(encoding="utf-8"),
            **tomllib.loads(path.with_suffix(".toml").read_text(encoding="utf-8")),
        )
        for path in sorted(FOLDER.glob("*/*.sql"))
    }
    graph = {name: sorted(model.inputs & found.keys()) for name, model in found.items()}
    return {name: found[name] for name in TopologicalSorter(graph).static_order()}
