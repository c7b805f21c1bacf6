"""The asset that refits final vintages to shorter samples."""

import dagster as dg

from cycle_assets.orchestration.scope import Scope
from cycle_assets.pipeline.refitting import refit_finals


@dg.asset(deps=["cycles"], group_name="models", kinds={"python"})
def quasi_real_time(scope: Scope) -> dg.MaterializeResult:
    """Each method on the newest vintage's data, cut where each earlier vintage ended."""
    home, config, _ = scope.open()
    return dg.MaterializeResult(metadata=dict(refit_finals(home, config)))
