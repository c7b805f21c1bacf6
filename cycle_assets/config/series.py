"""A [series] section: where its data come from, and how they are transformed."""

from typing import Literal

from cycle_assets.config.sections import Modelled


class SeriesConfig(Modelled):
    source: Literal["fred", "file", "sample"]
    transform: str = "log"
    frequency: Literal["monthly", "quarterly"] | None = None
