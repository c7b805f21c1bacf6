"""The jobs, and the one builder of all definitions."""

import functools

import dagster as dg

from cycle_assets import config
from cycle_assets.cluster import services
from cycle_assets.home import Home
from cycle_assets.orchestration import automation, modelling, refitting, site, sources, warehouse
from cycle_assets.orchestration.hooks import HOOKS
from cycle_assets.orchestration.scope import Scope

PUBLISHING = [
    refitting.quasi_real_time,
    refitting.comparisons,
    warehouse.build_warehouse,
    site.charts,
    site.site,
]
REFRESH = dg.define_asset_job(
    "refresh", description="Fetch, model the chosen vintages, and publish.", hooks=HOOKS
)
FETCH = dg.define_asset_job("fetch", [sources.raw_observations], description="Fetch new data.")
MODEL = dg.define_asset_job(
    "model", modelling.ASSETS, description="Model the chosen vintages from stored data."
)
PUBLISH = dg.define_asset_job(
    "publish",
    PUBLISHING,
    description="Publish the warehouse and the site from stored results.",
    hooks=HOOKS,
)


def _executor(home: Home) -> dg.ExecutorDefinition:
    if not config.on_cluster(home):
        return dg.in_process_executor
    services.require()
    from cycle_assets.cluster.executor import executor

    return executor()


def build_definitions(home: Home) -> dg.Definitions:
    return dg.Definitions(
        assets=[sources.raw_observations, *modelling.ASSETS, *PUBLISHING],
        jobs=[REFRESH, FETCH, MODEL, PUBLISH],
        schedules=[automation.daily_refresh(home)],
        sensors=[automation.new_data(home, [MODEL, PUBLISH]), automation.run_failed(home)],
        resources={"scope": Scope(home=str(home.root))},
        executor=_executor(home),
    )


@functools.lru_cache(maxsize=8)
def job_on_cluster(root: str, name: str) -> dg.JobDefinition:
    """How a worker finds a job that the command line launched."""
    return build_definitions(Home.find(root)).resolve_job_def(name)
