"""The assets that fit the newest results' methods again, to other data."""

import dagster as dg

from cycle_assets.orchestration.scope import Scope
from cycle_assets.pipeline.comparing import compare_all
from cycle_assets.pipeline.refitting import refit_finals
from cycle_assets.site.subject import cyclical_results

RESULTS = ["cycles", "filters_and_models"]


@dg.asset(deps=["transformed_series", *RESULTS], group_name="cycles", kinds={"python"})
def quasi_real_time(scope: Scope) -> dg.MaterializeResult:
    """Each method on the newest vintage's data, cut where each earlier vintage ended."""
    home, config, _ = scope.open()
    return dg.MaterializeResult(metadata=dict(refit_finals(home, config)))


@dg.asset(deps=["raw_observations", *RESULTS], group_name="cycles", kinds={"python"})
def comparisons(scope: Scope) -> dg.MaterializeResult:
    """Each leading method on the last vintage and on shorter samples, to say what changed."""
    home, config, _ = scope.open()
    counts = compare_all(home, cyclical_results(home, config.targets()))
    return dg.MaterializeResult(metadata=dict(counts))
