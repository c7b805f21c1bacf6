"""What the daemon starts by itself: the daily refresh, and reruns after new or revised data."""

import hashlib
from collections.abc import Iterator

import dagster as dg

from cycle_assets import config, vintages
from cycle_assets.home import Home
from cycle_assets.orchestration.liveness import UNFINISHED, bury_dead_runs
from cycle_assets.orchestration.scope import run_config, vintage_tags
from cycle_assets.pipeline import backfilling
from cycle_assets.sources.sync import resolve
from cycle_assets.store import observations, results
from cycle_core import InputError

SENSOR_SECONDS = 30


def daily_refresh(home: Home) -> dg.ScheduleDefinition:
    def tick(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        bury_dead_runs(home, context.instance)
        return dg.RunRequest(partition_key=vintages.current())

    cron = config.schedule(home)
    try:
        return dg.ScheduleDefinition(
            name="daily_refresh",
            job_name="refresh",
            cron_schedule=cron,
            execution_timezone="UTC",
            execution_fn=tick,
            default_status=dg.DefaultScheduleStatus.RUNNING,
            description="Refresh the current vintage. `schedule` in juglar.toml says when.",
        )
    except dg.DagsterInvalidDefinitionError:
        raise InputError(f"{home.config}: schedule: {cron!r} is not a valid cron line") from None


def _state(home: Home) -> str:
    """Changes with the data, the configuration and the results, and daily for another attempt."""
    paths = [home.config, *sorted(home.store.glob("raw/*/[!.]*")), *observations.files(home)]
    seen = [(path.name, path.stat().st_mtime_ns) for path in paths]
    return hashlib.sha256(repr((vintages.today(), seen, results.packs(home))).encode()).hexdigest()


def _look(
    home: Home, context: dg.SensorEvaluationContext
) -> Iterator[dg.RunRequest | dg.SkipReason]:
    if bury_dead_runs(home, context.instance):
        context.update_cursor("")
    if context.instance.get_runs_count(UNFINISHED):
        yield dg.SkipReason("Waiting for the runs in progress.")
    elif not home.config.exists() or (state := _state(home)) == context.cursor:
        yield dg.SkipReason("Nothing has changed.")
    else:
        settings = config.load(home)
        # The sample is no news: it comes in with the first refresh.
        resolve(
            home, settings, (name for name, s in settings.series.items() if s.source != "sample")
        )
        reruns = backfilling.reruns(home, settings)
        context.update_cursor(state)
        for rerun in reruns:
            yield dg.RunRequest(
                job_name="model",
                tags=vintage_tags(rerun.months),
                run_config=run_config(home, rerun.series, rerun.methods),
            )
        if reruns:
            return
        if not observations.files(home):
            yield dg.SkipReason("No data are stored yet.")
        elif not backfilling.published(home):
            yield dg.RunRequest(job_name="publish")
        else:
            yield dg.SkipReason("Every result is up to date, and published.")


def new_data(home: Home, jobs: list) -> dg.SensorDefinition:
    @dg.sensor(
        name="new_data",
        jobs=jobs,
        minimum_interval_seconds=SENSOR_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest | dg.SkipReason]:
        """Rerun the vintages that new or revised data touch, and then publish."""
        yield from _look(home, context)

    return sensor
