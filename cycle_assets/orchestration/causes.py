"""Why a run failed, in a line for each cause."""

from collections.abc import Iterable, Iterator
from typing import Any

import dagster as dg


def _of_check(check: Any) -> Iterator[str]:
    if not check.passed and check.description and check.severity == dg.AssetCheckSeverity.ERROR:
        own_words = check.check_name == "every_fit_succeeded"
        yield ("" if own_words else f"the check {check.check_name} failed: ") + check.description


def _of_step(event: dg.DagsterEvent) -> Iterator[str]:
    error = event.step_failure_data.error
    if error and error.cls_name == "DagsterExecutionInterruptedError":
        yield "the run was interrupted"
    elif error and error.cls_name != "DagsterAssetCheckFailedError":
        cause = (error.cause or error).message.strip()
        yield f"{event.step_key}: {cause.partition(': ')[2] or cause}"


def causes_among(events: Iterable[dg.DagsterEvent]) -> list[str]:
    causes: list[str] = []
    for event in events:
        if event.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION:
            causes += _of_check(event.event_specific_data)
        elif event.is_step_failure:
            causes += _of_step(event)
    return causes
