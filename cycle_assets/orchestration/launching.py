"""Run a Dagster job from the command line, in the instance that the UI shows."""

import sqlite3
import uuid
from collections.abc import Sequence
from typing import Any, Literal

import dagster as dg
from filelock import FileLock
from sqlalchemy.exc import DBAPIError

from cycle_assets import config
from cycle_assets.cluster import services
from cycle_assets.errors import RunError
from cycle_assets.home import Home
from cycle_assets.orchestration.causes import causes_among
from cycle_assets.orchestration.instance import instance_folder
from cycle_assets.orchestration.liveness import bury_dead_runs
from cycle_assets.orchestration.scope import run_config, vintage_tags
from cycle_assets.orchestration.sources import first_step_of, raw_observations
from cycle_assets.store.access import working_on

Result = dg.ExecuteInProcessResult | dg.JobExecutionResult
Fetching = Literal["first", "only", "done"]
"""Whether a job that fetches runs whole, stops after its fetch, or starts after it."""
CONNECTION_SECONDS = 2
"""How long a connection to PostgreSQL is reused: so briefly that it is unlikely to go stale."""
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def open_instance(home: Home, tidying: bool = True) -> dg.DagsterInstance:
    """The home's instance, with any runs that were killed marked as failed."""
    if config.on_cluster(home):
        services.reach()
    with FileLock(home.lock("dagster")):  # two first runs would both create its tables
        instance = dg.DagsterInstance.from_config(str(instance_folder(home)))
    if config.on_cluster(home):
        # Else every event opens two connections, and a run plans one for each asset and vintage.
        instance.optimize_for_webserver(
            statement_timeout=0, pool_recycle=CONNECTION_SECONDS, max_overflow=-1
        )
    bury_dead_runs(home, instance, tidying)
    return instance


def _part(home: Home, job: str, fetching: Fetching) -> dg.JobDefinition:
    if fetching == "only":
        return first_step_of(job, home)
    from cycle_assets.orchestration.jobs import build_definitions

    whole = build_definitions(home).resolve_job_def(job)
    if fetching == "first":
        return whole
    others = set(whole.asset_layer.executable_asset_keys) - {raw_observations.key}
    return whole.get_subset(asset_selection=others)


def _in_process(
    home: Home,
    instance: dg.DagsterInstance,
    job: dg.JobDefinition,
    months: Sequence[str],
    options: dict[str, Any],
) -> Result:
    run_id, by_key = str(uuid.uuid4()), len(months) == 1 and job.partitions_def is not None
    with working_on(home, run_id):
        return job.execute_in_process(
            run_config=options,
            instance=instance,
            run_id=run_id,
            partition_key=months[0] if by_key else None,
            tags=None if by_key else vintage_tags(months),
            raise_on_error=False,
        )


def _on_cluster(
    home: Home,
    instance: dg.DagsterInstance,
    job: str,
    months: Sequence[str],
    options: dict[str, Any],
) -> Result:
    from dagster._core.execution.api import execute_run

    from cycle_assets.orchestration.jobs import job_on_cluster

    services.workers()
    pointer = dg.build_reconstructable_job(
        job_on_cluster.__module__,
        job_on_cluster.__name__,
        reconstructable_kwargs={"root": str(home.root), "name": job},
        reconstructor_working_directory=str(home.root),
    )
    run = instance.create_run_for_job(
        pointer.get_definition(),
        run_config=options,
        tags=vintage_tags(months),
        job_code_origin=pointer.get_python_origin(),
    )
    with working_on(home, run.run_id):  # execute_job would hide the run's id until it ends
        return execute_run(pointer, run, instance)


def launch(
    home: Home,
    job: str,
    months: Sequence[str] = (),
    series: Sequence[str] = (),
    methods: Sequence[str] = (),
    fetching: Fetching = "first",
) -> list[str]:
    """Run `job` over consecutive vintages, and return the causes of its failure, if any."""
    options = run_config(home, series, methods) | QUIET
    try:
        with open_instance(home, tidying=fetching != "only") as instance:
            if config.on_cluster(home):
                result: Result = _on_cluster(home, instance, job, months, options)
            else:
                result = _in_process(home, instance, _part(home, job, fetching), months, options)
    except (DBAPIError, sqlite3.Error) as error:
        cause = getattr(error, "orig", error)
        raise RunError(f"Dagster's records in {home.dagster} cannot be written: {cause}") from None
    if result.success:
        return []
    unexplained = f"the run {result.run_id} failed; `juglar ui` shows its log"
    return causes_among(result.all_events) or [unexplained]
