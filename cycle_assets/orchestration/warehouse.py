"""An asset for each SQL model, and one for the published file. One step builds them all."""

from collections.abc import Iterator

import dagster as dg

from cycle_assets.home import Home
from cycle_assets.orchestration.refitting import RESULTS
from cycle_assets.orchestration.scope import Scope
from cycle_assets.site.gallery import drawing_meanwhile
from cycle_assets.warehouse.building import publish
from cycle_assets.warehouse.models import Model, models

WAREHOUSE = dg.AssetKey("warehouse")
WRITERS = {
    "observations": ["raw_observations"],
    "refits": ["quasi_real_time"],
    "gap_changes": ["comparisons"],
    "local_concordance": ["comparisons"],
}
"""The assets behind each stored table that is not a method's."""


def _key(name: str) -> dg.AssetKey:
    return dg.AssetKey([models()[name].layer, name])


def _spec(model: Model) -> dg.AssetSpec:
    stored = [] if model.source is None else WRITERS.get(model.source, RESULTS)
    return dg.AssetSpec(
        _key(model.name),
        deps=[*stored, *map(_key, sorted(model.inputs & models().keys()))],
        description=f"{model.description}\n\n```sql\n{model.sql}```",
        group_name="warehouse",
        kinds={"duckdb"},
        skippable=True,
    )


@dg.multi_asset(
    specs=[
        *map(_spec, models().values()),
        dg.AssetSpec(
            WAREHOUSE,
            deps=[_key(name) for name, model in models().items() if model.layer != "staging"],
            description="warehouse.duckdb: a new file, swapped in once every check has passed.",
            group_name="warehouse",
            kinds={"duckdb"},
        ),
    ],
    check_specs=[
        dg.AssetCheckSpec(
            check,
            asset=_key(name),
            blocking=True,
            description=model.checks.get(check, "One row for each key."),
        )
        for name, model in models().items()
        for check in model.tests
    ],
    can_subset=True,
)
def build_warehouse(
    context: dg.AssetExecutionContext, scope: Scope
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    home, config, _ = scope.open()
    with drawing_meanwhile(home, config.targets()):
        yield from _build(context, home)


def _build(
    context: dg.AssetExecutionContext, home: Home
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    selected = context.selected_asset_keys
    built = publish(home, swap=WAREHOUSE in selected)
    for name in models() if built.whole else built.rows:
        if _key(name) in selected:
            columns = [dg.TableColumn(*column) for column in built.columns.get(name, [])]
            about = {
                "dagster/row_count": built.rows.get(name),
                "dagster/column_schema": dg.TableSchema(columns),
            }
            yield dg.MaterializeResult(asset_key=_key(name), metadata=about if columns else None)
    for (name, check), count in built.broken_rows.items():
        if dg.AssetCheckKey(_key(name), check) in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(
                asset_key=_key(name),
                check_name=check,
                passed=not count,
                metadata={"broken rows": count},
            )
    if built.faults:
        raise dg.Failure(f"the last warehouse stays, because {'; '.join(built.faults)}")
    if WAREHOUSE in selected:
        yield dg.MaterializeResult(
            asset_key=WAREHOUSE,
            metadata={"path": dg.MetadataValue.path(home.warehouse), "rebuilt": bool(built.rows)},
        )
