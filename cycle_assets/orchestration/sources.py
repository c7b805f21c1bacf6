"""The asset that fetches data."""

import dagster as dg

from cycle_assets.orchestration.scope import Scope
from cycle_assets.sources.sync import sync


@dg.asset(group_name="sources", kinds={"parquet"})
def raw_observations(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """Every configured series with all its vintages, as real-time intervals."""
    home, config, _ = scope.open()
    outcome = sync(home, config)
    for series_id, problem in outcome.problems.items():
        context.log.error(f"{series_id}: {problem}")
    return dg.MaterializeResult(
        metadata={
            "series": len(config.series),
            "changed": outcome.changed,
            "problems": outcome.problems,
        }
    )
