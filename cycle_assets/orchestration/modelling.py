"""The assets that are partitioned by vintage."""

from collections.abc import Mapping
from typing import Any

import dagster as dg

from cycle_assets.config import members
from cycle_assets.orchestration.scope import VINTAGES, Scope, run_vintages
from cycle_assets.pipeline import checking, modelling, transforming
from cycle_assets.pipeline.backfilling import BATCH
from cycle_assets.sources.sync import resolve
from cycle_core.errors import some

BY_VINTAGE: dict[str, Any] = {
    "partitions_def": VINTAGES,
    "backfill_policy": dg.BackfillPolicy.multi_run(BATCH),
    "group_name": "models",
    "kinds": {"python"},
}


def _blocking(asset: str, rules: Mapping[str, object]) -> list[dg.AssetCheckSpec]:
    return [dg.AssetCheckSpec(name, asset=asset, blocking=True) for name in rules]


def _verdicts(findings: Mapping[str, checking.Finding]) -> list[dg.AssetCheckResult]:
    """A fault stops the run. A series that was refused only warns, so the rest go on."""
    return [
        dg.AssetCheckResult(
            check_name=name,
            passed=not (found.faults or found.refused),
            severity=dg.AssetCheckSeverity.ERROR if found.faults else dg.AssetCheckSeverity.WARN,
            description=some(found.faults or found.refused) or None,
        )
        for name, found in findings.items()
    ]


@dg.asset(
    deps=["raw_observations"],
    check_specs=_blocking("transformed_series", checking.INPUT_RULES),
    **BY_VINTAGE,
)
def transformed_series(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """Each series, pair and panel as the vintage knew it, transformed, on a regular calendar."""
    home, config, targets = scope.open()
    months = run_vintages(context)
    resolve(home, config, members(targets))  # for a backfill straight after an import
    changed = sum(transforming.store_inputs(home, target, months) for target in targets)
    return dg.MaterializeResult(
        metadata={"series": len(targets), "changed": changed},
        check_results=_verdicts(checking.check_inputs(home, targets, months)),
    )


@dg.asset(deps=[transformed_series], **BY_VINTAGE)
def time_varying_spectra(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """The spectrum at every date: block periodograms, smoothed over time and frequency."""
    counts = modelling.run_stage(*scope.open(), run_vintages(context), "time_varying_spectra")
    return dg.MaterializeResult(metadata=dict(counts))


@dg.asset(deps=[time_varying_spectra], **BY_VINTAGE)
def parameter_paths(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """The trend-cycle model's parameters at every date, with their bands."""
    counts = modelling.run_stage(*scope.open(), run_vintages(context), "parameter_paths")
    return dg.MaterializeResult(metadata=dict(counts))


@dg.asset(deps=[transformed_series], **BY_VINTAGE)
def filters_and_models(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """Every other method: filters, constant models, the common cycle, deformation and loops."""
    counts = modelling.finish(
        *scope.open(), run_vintages(context), lambda method: not method.stages
    )
    return dg.MaterializeResult(metadata=dict(counts))


@dg.asset(
    deps=[parameter_paths, filters_and_models],
    check_specs=[
        *_blocking("cycles", checking.RESULT_RULES),
        dg.AssetCheckSpec("no_fit_failed", asset="cycles", description="Warns of failed fits."),
    ],
    **BY_VINTAGE,
)
def cycles(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """Cycles extracted along the parameter paths. Its checks cover every method's cycles."""
    home, config, targets = scope.open()
    months = run_vintages(context)
    counts = modelling.finish(home, config, targets, months, lambda method: bool(method.stages))
    findings = checking.check_results(home, targets, months)
    findings["no_fit_failed"] = checking.Finding(
        refused=modelling.failed_fits(home, targets, months)
    )
    return dg.MaterializeResult(metadata=dict(counts), check_results=_verdicts(findings))


ASSETS = [transformed_series, time_varying_spectra, parameter_paths, filters_and_models, cycles]
