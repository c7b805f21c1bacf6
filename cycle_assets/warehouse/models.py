"""The SQL models in dbt_like_sql, in the order that they must be built."""

import functools
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import pydantic

import dbt_like_sql

if TYPE_CHECKING:
    from sqlglot import exp

FOLDER = Path(dbt_like_sql.__file__).parent
FIT_KEYS = ("series_id", "method", "vintage")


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
    split_by: list[Literal["series_id", "method", "vintage"]] = []

    @pydantic.model_validator(mode="after")
    def _split_within_grain(self) -> Self:
        if self.layer == "marts" and not set(self.split_by) <= set(self.grain):
            raise ValueError(f"{self.name}: split_by has a key that the grain lacks")
        return self

    @functools.cached_property
    def _tree(self) -> "exp.Expr":
        import sqlglot  # slow to import, and a refresh with nothing new reads no SQL

        return sqlglot.parse_one(self.sql, dialect="duckdb")

    @functools.cached_property
    def inputs(self) -> set[str]:
        """The relations and macros that the SELECT reads."""
        from sqlglot import exp

        names = {table.name or table.this.name for table in self._tree.find_all(exp.Table)}
        return names - {step.alias for step in self._tree.find_all(exp.CTE)}

    @property
    def order(self) -> str:
        """The SELECT's last clause, which sorts it by its own columns."""
        clause = self._tree.args.get("order")
        return clause.sql("duckdb") if clause else ""

    @property
    def as_macro(self) -> str:
        return f'macro "{self.name}"({", ".join(self.parameters)}) as table {self.sql}'

    @property
    def tests(self) -> dict[str, str]:
        """For each check, a query that counts the rows that break it."""
        tests = {
            name: f'select count(*) from "{self.name}" where not ({rule})'
            for name, rule in self.checks.items()
        }
        if self.grain:
            tests["grain"] = self.grain_test()
        return tests

    def grain_test(self, part: int = 0, parts: int = 1) -> str:
        """Count the keys that are repeated or null, in one of `parts` shares of them."""
        keys = ", ".join(f'"{column}"' for column in self.grain)
        nulls = " or ".join(f'"{column}" is null' for column in self.grain)
        share = f"where hash({keys}) % {parts} = {part}" if parts > 1 else ""
        return (
            f'select count(*) from (select 1 from "{self.name}" {share} group by {keys} '
            f"having count(*) > 1 or {nulls})"
        )


class ResultModel(Model, frozen=True):
    """A stored table joined to its fits. Its SELECT is generated, and needs no parsing."""

    @functools.cached_property
    def inputs(self) -> set[str]:
        return {"stg_fits", f"stored_{self.source}"}

    @property
    def order(self) -> str:
        return self.sql.splitlines()[-1]


class Column(pydantic.BaseModel, extra="forbid", frozen=True):
    type: Literal["bigint", "boolean", "date", "double", "varchar"]
    meaning: str = ""


class ResultTable(pydantic.BaseModel, extra="forbid", frozen=True):
    """A file in results/: a method's table, to be published beside the fit that it belongs to."""

    description: str
    grain: list[str]
    columns: dict[str, Column]
    source: str | None = None
    checks: dict[str, str] = {}

    def model(self, name: str) -> Model:
        source = self.source or name
        keys = [f"stg_fits.{key}" for key in FIT_KEYS if key in self.grain]
        own = [f'stored."{key}"::{c.type} as "{key}"' for key, c in self.columns.items()]
        selected = ",\n    ".join([*keys, *own])
        order = ", ".join(f'"{key}"' for key in self.grain)
        return ResultModel(
            name=name,
            layer="marts",
            sql=f"select\n    {selected}\nfrom stg_fits\n"
            f"join stored_{source} as stored using (result)\norder by {order}\n",
            description=self.description,
            grain=self.grain,
            columns={key: c.meaning for key, c in self.columns.items() if c.meaning},
            checks=self.checks,
            source=source,
            split_by=[key for key in FIT_KEYS if key in self.grain],
            stored={"result": "bigint"} | {key: c.type for key, c in self.columns.items()},
        )


def _toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


@functools.cache
def common_columns() -> dict[str, str]:
    return _toml(FOLDER / "columns.toml")


@functools.cache
def models() -> dict[str, Model]:
    found = {
        path.stem: ResultTable(**_toml(path)).model(path.stem)
        for path in sorted(FOLDER.glob("results/*.toml"))
    }
    for path in sorted(FOLDER.glob("*/*.sql")):
        sql, about = path.read_text(encoding="utf-8"), _toml(path.with_suffix(".toml"))
        found[path.stem] = Model(name=path.stem, layer=path.parent.name, sql=sql, **about)
    graph = {name: sorted(model.inputs & found.keys()) for name, model in found.items()}
    return {name: found[name] for name in TopologicalSorter(graph).static_order()}
