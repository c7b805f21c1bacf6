"""Run a Dagster job from the command line, in the instance that the UI shows."""

import sqlite3
import uuid
from collections.abc import Sequence

import dagster as dg
from filelock import FileLock
from sqlalchemy.exc import DBAPIError

from cycle_assets.errors import RunError
from cycle_assets.home import Home
from cycle_assets.orchestration.instance import instance_folder
from cycle_assets.orchestration.jobs import build_definitions
from cycle_assets.orchestration.liveness import bury_dead_runs, working_on
from cycle_assets.orchestration.scope import run_config, vintage_tags

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def open_instance(home: Home) -> dg.DagsterInstance:
    """The home's instance, with any runs that were killed marked as failed."""
    with FileLock(home.lock("dagster")):  # two first runs would both create its tables
        instance = dg.DagsterInstance.from_config(str(instance_folder(home)))
    bury_dead_runs(home, instance)
    return instance


def launch(
    home: Home,
    job: str,
    months: Sequence[str] = (),
    series: Sequence[str] = (),
    methods: Sequence[str] = (),
) -> list[str]:
    """Run `job` over consecutive vintages, and return the causes of its failure, if any."""
    definition, run_id = build_definitions(home).resolve_job_def(job), str(uuid.uuid4())
    try:
        with open_instance(home) as instance, working_on(home, run_id):
            result = definition.execute_in_process(
                run_config=run_config(home, series, methods) | QUIET,
                instance=instance,
                run_id=run_id,
                partition_key=months[0] if len(months) == 1 else None,
                tags=vintage_tags(months) if len(months) > 1 else None,
                raise_on_error=False,
            )
    except (DBAPIError, sqlite3.Error) as error:
        cause = getattr(error, "orig", error)
        raise RunError(f"Dagster's records in {home.dagster} cannot be written: {cause}") from None
    return [] if result.success else _causes(result)


def _causes(result: dg.ExecuteInProcessResult) -> list[str]:
    causes = [
        check.description
        if check.check_name == "every_fit_succeeded"
        else f"the check {check.check_name} failed: {check.description}"
        for check in result.get_asset_check_evaluations()
        if not check.passed and check.description and check.severity == dg.AssetCheckSeverity.ERROR
    ]
    for event in result.get_step_failure_events():
        error = event.step_failure_data.error
        if error and error.cls_name == "DagsterExecutionInterruptedError":
            causes.append("the run was interrupted")
        elif error and error.cls_name != "DagsterAssetCheckFailedError":
            cause = (error.cause or error).message.strip()
            causes.append(f"{event.step_key}: {cause.partition(': ')[2] or cause}")
    return causes or [f"the run {result.run_id} failed; `juglar ui` shows its log"]
