"""The assets that are partitioned by vintage."""

from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg
from tabulate import tabulate

from cycle_assets.config import Config, Target, members
from cycle_assets.home import Home
from cycle_assets.orchestration.scope import VINTAGES, Scope, run_vintages
from cycle_assets.pipeline import checking, modelling, readings, transforming
from cycle_assets.pipeline.backfilling import BATCH
from cycle_assets.sources.sync import resolve
from cycle_core.errors import some
from cycle_core.registry import Method

MOST_READINGS = 50
BY_VINTAGE: dict[str, Any] = {
    "partitions_def": VINTAGES,
    "backfill_policy": dg.BackfillPolicy.multi_run(BATCH),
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
    group_name="transformations",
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


def _metadata(counts: Mapping[str, int], newest: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """What was computed, and the readings of the run's last vintage."""
    if not newest:
        return dict(counts)
    table = tabulate(newest[:MOST_READINGS], "keys", "pipe", floatfmt=".3g")
    return {"newest readings": dg.MetadataValue.md(table), **counts}


def _stage(context: dg.AssetExecutionContext, scope: Scope, stage: str) -> dg.MaterializeResult:
    home, config, targets = scope.open()
    months = run_vintages(context)
    counts = modelling.run_stage(home, config, targets, months, stage)
    newest = readings.of_stage(home, config, targets, months[-1], stage)
    return dg.MaterializeResult(metadata=_metadata(counts, newest))


def _finish(
    home: Home, config: Config, targets: list[Target], months: list[str], staged: bool
) -> dict[str, Any]:
    def wanted(method: Method) -> bool:
        return bool(method.stages) == staged

    counts = modelling.finish(home, config, targets, months, wanted)
    return _metadata(counts, readings.of_results(home, targets, months[-1], wanted))


@dg.asset(deps=[transformed_series], group_name="time_varying_spectra", **BY_VINTAGE)
def time_varying_spectra(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """The spectrum at every date: block periodograms, smoothed over time and frequency."""
    return _stage(context, scope, "time_varying_spectra")


@dg.asset(
    deps=[transformed_series, time_varying_spectra], group_name="parameter_paths", **BY_VINTAGE
)
def parameter_paths(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """The trend-cycle model's parameters at every date, with their bands."""
    return _stage(context, scope, "parameter_paths")


@dg.asset(deps=[transformed_series], group_name="cycles", **BY_VINTAGE)
def filters_and_models(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """Every method that needs no spectrum: the filters, and the models of one series or several."""
    metadata = _finish(*scope.open(), run_vintages(context), staged=False)
    return dg.MaterializeResult(metadata=metadata)


@dg.asset(
    deps=[transformed_series, time_varying_spectra, parameter_paths, filters_and_models],
    group_name="cycles",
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
    metadata = _finish(home, config, targets, months, staged=True)
    findings = checking.check_results(home, targets, months)
    findings["no_fit_failed"] = checking.Finding(
        refused=modelling.failed_fits(home, targets, months)
    )
    return dg.MaterializeResult(metadata=metadata, check_results=_verdicts(findings))


ASSETS = [transformed_series, time_varying_spectra, parameter_paths, filters_and_models, cycles]
