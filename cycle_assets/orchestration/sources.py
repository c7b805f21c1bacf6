"""The asset that fetches data."""

import dagster as dg

from cycle_assets import vintages
from cycle_assets.config import glance, load
from cycle_assets.home import Home
from cycle_assets.orchestration.hooks import HOOKS
from cycle_assets.orchestration.scope import Scope, run_vintages
from cycle_assets.sources.sync import sync
from cycle_assets.store import observations

AGE_COLUMNS = ("series_id", "source", "last_date", "released", "age_days")


def _ages(home: Home, series_ids: list[str]) -> dg.TableMetadataValue:
    records = []
    for name, now in observations.newest(home, series_ids).items():
        age = (vintages.today() - now.released).days
        row = (name, now.source, str(now.last_date), str(now.released), age)
        records.append(dg.TableRecord(dict(zip(AGE_COLUMNS, row, strict=True))))
    return dg.MetadataValue.table(records, dg.TableSchema([*map(dg.TableColumn, AGE_COLUMNS)]))


@dg.asset(
    group_name="raw_data",
    kinds={"parquet"},
    check_specs=[
        dg.AssetCheckSpec(
            "every_series_fetched",
            asset="raw_observations",
            description="Names the series that failed. The rest go on, and the run ends as failed.",
        )
    ],
)
def raw_observations(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """Every configured series with all its vintages, as real-time intervals."""
    home = Home.find(scope.home)
    config = glance(home) if home.config.exists() else load(home)  # a fetch needs no method
    home.create()
    outcome = sync(home, config, config.series)
    problems = "\n".join(f"{name}: {problem}" for name, problem in outcome.problems.items())
    if outcome.outage or (problems and not run_vintages(context)):
        raise dg.Failure(outcome.outage or problems)
    return dg.MaterializeResult(
        metadata={
            "changed": outcome.changed,
            "age": _ages(home, list(config.series)),
            "projections": outcome.projections,
        },
        check_results=[
            dg.AssetCheckResult(
                passed=not problems,
                severity=dg.AssetCheckSeverity.WARN,
                description=problems or None,
            )
        ],
    )


def first_step_of(job: str, home: Home) -> dg.JobDefinition:
    """A job cut down to its fetch. Defining the other steps takes longer than running this one."""
    return dg.Definitions(
        assets=[raw_observations],
        jobs=[dg.define_asset_job(job, hooks=HOOKS)],
        resources={"scope": Scope(home=str(home.root))},
    ).resolve_job_def(job)
