"""What a run works on: a home, some of its series and methods, and a range of vintages."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, Self

import dagster as dg
from pydantic import Field

from cycle_assets import config, vintages
from cycle_assets.home import Home
from cycle_assets.store.access import working_on

VINTAGES = dg.MonthlyPartitionsDefinition(start_date=vintages.FIRST, fmt="%Y-%m", end_offset=1)
PARTITION = "dagster/partition"
RANGE_START, RANGE_END = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"


class Scope(dg.ConfigurableResource):
    home: str = Field(description="The folder that holds juglar.toml and the store.")
    series: list[str] = Field(default=[], description="Model only these series, pairs or panels.")
    methods: list[str] = Field(default=[], description="Run only these methods.")

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        home, run_id = Home.find(self.home), context.run.run_id if context.run else "none"
        # A run outlives a cluster's worker, whose step goes to another.
        with nullcontext() if config.on_cluster(home) else working_on(home, run_id):
            yield self

    def open(self) -> tuple[Home, config.Config, list[config.Target]]:
        home = Home.find(self.home)
        settings = config.load(home)
        return home, settings, settings.targets(self.series, self.methods)


def run_config(home: Home, series: Sequence[str], methods: Sequence[str]) -> dict[str, Any]:
    scope = {"home": str(home.root), "series": list(series), "methods": list(methods)}
    return {"resources": {"scope": {"config": scope}}}


def vintage_tags(months: Sequence[str]) -> dict[str, str]:
    """The tags that give a run these consecutive vintages."""
    return {RANGE_START: months[0], RANGE_END: months[-1]} if months else {}


def run_vintages(context: dg.AssetExecutionContext) -> list[str]:
    """The vintages of this run, which an unpartitioned asset can ask for too."""
    return tagged_vintages(context.run.tags)


def tagged_vintages(tags: Mapping[str, str]) -> list[str]:
    if RANGE_START in tags:
        return vintages.between(tags[RANGE_START], tags[RANGE_END])
    return [tags[PARTITION]] if PARTITION in tags else []
