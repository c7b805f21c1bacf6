"""From histories to each vintage's transformed series."""

from collections.abc import Mapping, Sequence

import numpy as np

from cycle_assets import vintages
from cycle_assets.config import Target
from cycle_assets.home import Home
from cycle_assets.store import inputs, observations
from cycle_assets.store.history import History, Release
from cycle_assets.store.inputs import Input
from cycle_core import InputError, NotApplicableError, calendar
from cycle_core.errors import some
from cycle_core.jit import Array
from cycle_core.transforms import lead_in, transform


def _member(
    release: Release, frequency: str, how: str, target: Target
) -> tuple[calendar.Integers, Array, Array]:
    """One series' months, raw values and transformed values, within the target's dates."""
    if frequency not in calendar.FREQUENCIES:
        raise InputError(f"the series is {frequency}; average it to months or quarters")
    per_year = calendar.FREQUENCIES[frequency]
    step = 12 // per_year
    months = release.dates.astype("datetime64[M]").astype(np.int64)
    if (twice := release.dates[1:][np.diff(months) == 0]).size:
        raise InputError(f"duplicate dates: {some(twice)}")
    if (odd := release.dates[months % step != 0]).size:
        raise InputError(f"dates off the {frequency} calendar: {some(odd)}")
    found = months // step
    first = max(found[0], calendar.span(target.start, per_year)[0]) if target.start else found[0]
    last = min(found[-1], calendar.span(target.end, per_year)[1]) if target.end else found[-1]
    if first > last:
        raise NotApplicableError("no observations between the configured start and end")
    ordinals = np.arange(first - lead_in(how, per_year), last + 1)
    raw, inside = np.full(len(ordinals), np.nan), (found >= ordinals[0]) & (found <= last)
    raw[found[inside] - ordinals[0]] = release.values[inside]
    values, keep = transform(how, raw, int(ordinals[0]), per_year), ordinals >= first
    return ordinals[keep] * step, raw[keep], values[keep]


def prepare(target: Target, histories: Mapping[str, History | None], vintage: str) -> Input | None:
    """The target as `vintage` knew it; None for a past vintage that knew none of its series.

    Mixed frequencies lie on the finest one's calendar, each value in its period's first month.
    """
    day = vintages.last_day(vintage)
    known = {
        name: (release, history.frequency)
        for name, history in histories.items()
        if history and (release := history.as_of(day))
    }
    absent = [name for name in histories if name not in known]
    if not known and vintage != vintages.current():
        return None
    released = max(
        (release.released for release, _ in known.values()), default=np.datetime64("NaT", "D")
    )
    source = ", ".join(sorted({release.source for release, _ in known.values()}))
    if absent:
        status = "failed" if vintage == vintages.current() else "skipped"
        return Input.refused(
            vintage, released, source, status, f"no data are stored for {some(absent)}"
        )
    members = []
    for name, how in target.transforms.items():
        try:
            members.append(_member(*known[name], how, target))
        except InputError as error:
            status = "skipped" if isinstance(error, NotApplicableError) else "failed"
            problem = str(error) if target.kind == "series" else f"{name}: {error}"
            return Input.refused(vintage, released, source, status, problem)
    per_year = max(calendar.FREQUENCIES[frequency] for _, frequency in known.values())
    step = 12 // per_year
    ordinals = np.arange(
        min(m[0][0] for m in members) // step, max(m[0][-1] for m in members) // step + 1
    )
    raw, values = np.full((2, len(ordinals), len(members)), np.nan)
    for column, (months, before, after) in enumerate(members):
        raw[months // step - ordinals[0], column] = before
        values[months // step - ordinals[0], column] = after
    return Input(
        vintage, released, source, tuple(target.transforms), per_year, ordinals, raw, values
    )


def prepare_all(home: Home, target: Target, months: Sequence[str]) -> dict[str, Input]:
    """The target's input for each vintage that has one, from the stored observations."""
    histories = {name: observations.load(home, name) for name in target.transforms}
    return {month: item for month in months if (item := prepare(target, histories, month))}


def store_inputs(home: Home, target: Target, months: Sequence[str]) -> int:
    """Bring the stored inputs of these vintages up to date, and count those that changed."""
    stored, fresh = inputs.load(home, target.id, months), prepare_all(home, target, months)
    changed = [item for month, item in fresh.items() if not item.same_as(stored.get(month))]
    for item in changed:
        inputs.save(home, target.id, item)
    for month in stored.keys() - fresh.keys():
        inputs.path(home, target.id, month).unlink(missing_ok=True)
    return len(changed)
