"""What a run works on: a home, some of its series and methods, and a range of vintages."""

import dagster as dg
from pydantic import Field

from cycle_assets import config, vintages
from cycle_assets.home import Home

VINTAGES = dg.MonthlyPartitionsDefinition(start_date=vintages.FIRST, fmt="%Y-%m", end_offset=1)
BATCH = 120
"""The most vintages in one run of a backfill."""
RANGE_START, RANGE_END = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"


class Scope(dg.ConfigurableResource):
    home: str = Field(description="The folder that holds juglar.toml and the store.")
    series: list[str] = Field(default=[], description="Model only these series, pairs or panels.")
    methods: list[str] = Field(default=[], description="Run only these methods.")

    def open(self) -> tuple[Home, config.Config, list[config.Target]]:
        home = Home.find(self.home)
        settings = config.load(home)
        return home, settings, settings.targets(self.series, self.methods)


def run_vintages(context: dg.AssetExecutionContext) -> list[str]:
    """The vintages of this run, which an unpartitioned asset can ask for too."""
    tags = context.run.tags
    if RANGE_START in tags:
        return vintages.between(tags[RANGE_START], tags[RANGE_END])
    return [tags["dagster/partition"]] if "dagster/partition" in tags else []
