"""The settings of `output-gap`."""

from typing import Literal

from pydantic import Field

from cycle_core.outliers import OutlierSettings
from cycle_core.prediction import ForecastSettings
from cycle_core.settings import settings


@settings
class OutputGapSettings(OutlierSettings, ForecastSettings):
    natural_rate: Literal["auto", "steady", "drifting"] = Field(
        default="auto",
        description="A natural rate that is 'steady', or 'drifting' for years on end. By default "
        "both are fitted, and weighed by the evidence.",
    )
    data_revision: float | None = Field(
        default=None,
        ge=0,
        le=100,
        description="The standard deviation, in points, by which revised data will move the "
        "newest gap. The default is half that of quarterly GDP growth.",
    )
