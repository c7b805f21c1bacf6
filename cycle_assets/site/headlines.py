"""Where the cycle stands and how sure that is, in words."""

import numpy as np

from cycle_assets.charts.phases import PERIOD_NAMES, PHASES
from cycle_assets.site import wording
from cycle_assets.site.facts import MethodBrief, Statement
from cycle_assets.site.subject import Subject
from cycle_assets.site.wording import Voice
from cycle_core.fit import Fit

SURE = "How sure"


def of_cycle(subject: Subject, fit: Fit, voice: Voice) -> tuple[str, str]:
    """The gap at the last date, and its band."""
    moment, cycle = fit.latest()
    band = voice.reading(fit).band
    qualifier = (
        f"{fit.settings.coverage:.0%} band {band}." if band else "This method gives no band."
    )
    if voice.units and voice.units not in wording.SPOKEN_UNITS:
        qualifier += f" Units: {wording.sentence(voice.units)}"
    if fit.data.columns:
        qualifier += f" Base series: {subject.name_of(fit.data.columns[0])}."
    return f"{voice.gap(cycle.estimate)} in {voice.when(moment)}", qualifier


def of_pair(subject: Subject, fit: Fit) -> tuple[str, str]:
    """How often a pair went round, and which of the two leads."""
    span = f"from {fit.data.periods[0].year} to {fit.data.periods[-1].year}"
    turns, lead = fit.parameters["turns"], fit.parameters.get("lead_months")
    if lead is None:
        return "No steady loop", f"Neither series is shown to lead, {span}."
    ahead = subject.name_of(fit.data.columns[0 if turns.estimate > 0 else 1])
    sense = np.sign(turns.estimate)
    fewest, most = sorted(sense * np.array(turns[1:]))
    least, longest = sorted(sense * np.array(lead[1:]))
    qualifier = (
        f"{abs(turns.estimate):.1f} turns {'anticlockwise' if sense > 0 else 'clockwise'} {span}, "
        f"with {fit.data.columns[0]} across."
    )
    if np.isfinite([fewest, most, least, longest]).all():
        qualifier += (
            f" {fit.settings.coverage:.0%} intervals: {fewest:.1f} to {most:.1f} turns, "
            f"and a lead of {least:.0f} to {longest:.0f} months."
        )
    return f"{ahead} leads by about {wording.count(round(abs(lead.estimate)), 'month')}", qualifier


def agreement(leading: MethodBrief, methods: list[MethodBrief], voice: Voice) -> str:
    """How many of the methods that reach the same date are on each side of trend."""
    assert leading.reading
    values = [
        voice.rounded(method.reading.estimate)
        for method in methods
        if method.reading
        and (method.reading.period, method.vintage) == (leading.reading.period, leading.vintage)
    ]
    if len(values) < 2:
        return ""
    above, below = sum(v > 0 for v in values), sum(v < 0 for v in values)
    most, side = max((above, "above"), (below, "below"))
    span = f"{voice.signed(min(values))} to {voice.signed(max(values))}"
    which = "methods" if len(values) == len(methods) else "methods that reach this date"
    if most == len(values):
        return f"{'Both' if most == 2 else f'All {most}'} {which} put it {side} trend, from {span}."
    at = f", {level} at it" if (level := len(values) - above - below) else ""
    sides = f"{above} {'puts' if above == 1 else 'put'} it above trend{at} and {below} below"
    return f"Of {len(values)} {which}, {sides}, from {span}."


def certainty(fit: Fit, voice: Voice, agreed: str) -> Statement:
    """From the phases' probabilities if the method has them, else from its band."""
    moment, cycle = fit.latest()
    table = fit.tables.get("phase_probabilities")
    if table is not None and len(rows := table[table["date"] == moment.start_time]):
        chances = rows[list(PHASES)].iloc[0]
        above = chances["above_rising"] + chances["above_falling"]
        rising = chances["above_rising"] + chances["below_rising"]
        side, way = "above" if above >= 0.5 else "below", "rose" if rising >= 0.5 else "fell"
        answer = f"{wording.share(max(above, 1 - above)).capitalize()} likely to be {side} trend"
        detail = f"The chance that it {way} in the {PERIOD_NAMES[voice.per_year]} is "
        detail += f"{wording.share(max(rising, 1 - rising))}."
    elif not np.isfinite(cycle.lower):
        answer, detail = "Not stated", f"{fit.method} has no measure of its own error."
    elif cycle.lower <= 0 <= cycle.upper:
        answer, detail = "It could be on either side", "The band includes zero."
    else:
        answer = f"Clearly {'above' if cycle.lower > 0 else 'below'} trend"
        detail = "The band leaves out zero."
    return Statement(label=SURE, answer=answer, detail=f"{detail} {agreed}".strip())
