"""The method `recession-probability`."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from cycle_core import calendar
from cycle_core.errors import some
from cycle_core.fit import Estimate, Result, Tables
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.recessions import directions, estimation, regimes
from cycle_core.recessions.calls import Call, calls
from cycle_core.recessions.changes import Changes, standardise
from cycle_core.recessions.model import Model, Parameters, build
from cycle_core.registry import method
from cycle_core.settings import Settings, listed, settings

DRAWS = 400
HINDSIGHT_MONTHS = 24
SHORT_YEARS = 15
LARGEST_SHARE = 1 / 3


@settings
class RecessionSettings(Settings):
    countercyclical: Annotated[tuple[str, ...] | None, BeforeValidator(listed)] = Field(
        default=None,
        description="The members that rise in recessions, such as ['UNRATE']. By default the data "
        "decide.",
    )
    call_probability: float = Field(
        default=0.8, gt=0.5, lt=1, description="The probability of a new phase that calls a turn."
    )
    call_months: int | None = Field(
        default=None,
        ge=1,
        le=12,
        description="The months running for which it must hold: 2 by default, 3 in the paper.",
    )


def _reported(model: Model, parameters: Parameters, units: Array) -> Array:
    """The two phases' mean lengths in months, then each member's shift in its own units."""
    lengths = 1 / (1 - np.diag(parameters.transition))
    return np.r_[lengths, -units * parameters.loading * (model.membership @ parameters.depth)]


def _estimates(
    data: Observed, chosen: RecessionSettings, model: Model, best: Parameters, units: Array
) -> dict[str, Estimate]:
    names = ["expansion_months", "recession_months", *(f"shift.{name}" for name in data.columns)]
    columns = [_reported(model, best, units)]
    if draws := DRAWS if chosen.draws is None else chosen.draws:
        sampled = estimation.posterior(model, best, draws, data.generator(chosen.seed))
        reported = [_reported(model, parameters, units) for parameters in sampled]
        columns += list(np.quantile(reported, chosen.tails, axis=0))
    rows = np.transpose(columns).tolist()
    return {name: Estimate(*row) for name, row in zip(names, rows, strict=True)}


def _doubts(found: estimation.Estimated, turns: list[Call]) -> list[str]:
    doubts = []
    if not found.converged:
        doubts.append(f"The estimate did not settle in {estimation.MOST_ITERATIONS} iterations.")
    if len(found.smoothed) < 12 * SHORT_YEARS:
        doubts.append(
            f"The sample is shorter than {SHORT_YEARS} years, too short to show what the "
            "recessions of this economy are like."
        )
    if not turns:
        doubts.append(
            "No recession is called in the sample, so the probabilities rest mostly on the "
            "prior's idea of one."
        )
    if (share := found.smoothed.mean()) > LARGEST_SHARE:
        doubts.append(
            f"Recession takes up {share:.0%} of the sample, so it may stand for slow growth."
        )
    return doubts


def _notes(changes: Changes, signs: Array) -> list[str]:
    names = np.array(changes.names)
    groups = {
        "Falling in recessions": names[signs > 0],
        "Rising in recessions": names[signs < 0],
        "Read as quarterly means": names[changes.quarterly],
    }
    return [f"{label}: {some(members, 12)}." for label, members in groups.items() if len(members)]


@method("recession-probability", RecessionSettings, takes="panel", by_default=False)
def recession_probability(data: Observed, chosen: RecessionSettings) -> Result:
    """Each month's probability of recession, from a factor that switches between two regimes.

    The panel holds levels, as 100 ln or as rates, by month or by quarter and in any order. The
    table `recession_probabilities` is the answer, and `recession_calls` dates the turns.
    """
    changes = standardise(data)
    signs, warnings = directions.find(changes, chosen.countercyclical)
    model = build(changes, signs)
    found = estimation.estimate(model)
    views = regimes.look_back(found.filter, found.parameters.transition, HINDSIGHT_MONTHS)
    months = chosen.pick(chosen.call_months, default=2, paper=3)
    turns = calls(views, found.smoothed, chosen.call_probability, months)
    days = calendar.first_days(changes.first + np.arange(len(views)), 12)
    return Result(
        data=data,
        settings=chosen,
        parameters=_estimates(data, chosen, model, found.parameters, signs * changes.unit),
        tables=Tables(
            recession_probabilities=pd.DataFrame(
                {"date": days, "filtered": views[:, 0], "smoothed": found.smoothed}
            ),
            recession_calls=pd.DataFrame(
                {
                    "kind": pd.Series([turn.kind for turn in turns], dtype="str"),
                    "date": days[[turn.month for turn in turns]],
                    "called": days[[turn.called for turn in turns]],
                }
            ),
        ),
        notes=tuple(_notes(changes, signs)),
        warnings=(*warnings, *_doubts(found, turns)),
    )
