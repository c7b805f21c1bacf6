"""Run a Dagster job from the command line, in the instance that the UI shows."""

from collections.abc import Sequence

import dagster as dg
from filelock import FileLock

from cycle_assets.home import Home
from cycle_assets.orchestration.instance import instance_folder
from cycle_assets.orchestration.jobs import build_definitions
from cycle_assets.orchestration.scope import RANGE_END, RANGE_START


def launch(
    home: Home,
    job: str,
    months: Sequence[str] = (),
    series: Sequence[str] = (),
    methods: Sequence[str] = (),
) -> list[str]:
    """Run `job` over consecutive vintages, and return the causes of its failure, if any."""
    scope = {"home": str(home.root), "series": list(series), "methods": list(methods)}
    with FileLock(home.lock("dagster")):  # two first runs would both create its tables
        instance = dg.DagsterInstance.from_config(str(instance_folder(home)))
    with instance:
        result = (
            build_definitions(home)
            .resolve_job_def(job)
            .execute_in_process(
                run_config={
                    "resources": {"scope": {"config": scope}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
                instance=instance,
                partition_key=months[0] if len(months) == 1 else None,
                tags={RANGE_START: months[0], RANGE_END: months[-1]} if len(months) > 1 else None,
                raise_on_error=False,
            )
        )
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
        if error and error.cls_name != "DagsterAssetCheckFailedError":
            cause = (error.cause or error).message.strip()
            causes.append(f"{event.step_key}: {cause.partition(': ')[2] or cause}")
    return causes or [f"the run {result.run_id} failed; `juglar ui` shows its log"]
