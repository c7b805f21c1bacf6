"""What changed since the last vintage, and how much such estimates have been revised before."""

import json
import logging
import shlex

import duckdb
import numpy as np
import pandas as pd

from cycle_assets.pipeline.transforming import prepare
from cycle_assets.site import wording
from cycle_assets.site.facts import Statement
from cycle_assets.site.subject import Subject
from cycle_assets.site.wording import Voice
from cycle_assets.store import results
from cycle_assets.store.inputs import Input
from cycle_assets.store.results import Record
from cycle_core import InputError, registry
from cycle_core.fit import Fit
from cycle_core.observed import Observed
from cycle_core.settings import build

log = logging.getLogger(__name__)

CHANGED, REVISED = "What changed", "Past revisions"
SETTLING_YEARS = 2
"""Younger estimates have not been revised much yet, and would flatter a method."""
FEWEST = 8
"""The fewest settled first estimates from which a typical revision is stated."""
CUTS = 40
"""About how many shorter samples are fitted for a method that has no filtered estimates."""


def _quick_fit(record: Record, data: Observed) -> Fit:
    """The record's method and settings on other data, as a backfill would run them."""
    method = registry.lookup(record.method)
    return method.run(data, build(method.settings, json.loads(record.settings) | {"draws": 0}))


def _backfill(record: Record, first: str, last: str) -> str:
    words = "--from", first, "--to", last, "--series", record.series_id, "--method", record.method
    return f"juglar backfill {shlex.join(words)}"


def _previous_input(subject: Subject, record: Record) -> Input | None:
    """The newest earlier vintage whose data differ, under the first month that knew them."""
    days = [history.release_days for history in subject.histories.values() if history]
    months = np.unique(np.concatenate(days).astype("datetime64[M]")).astype(str)
    now = prepare(subject.target, subject.histories, record.vintage)
    for month in months[months < record.vintage][::-1].tolist():
        item = prepare(subject.target, subject.histories, month)
        if now is None or item is None or item.status != "ok":
            return None
        if not item.frame.dropna(how="all").equals(now.frame.dropna(how="all")):
            return item
    return None


def _stored_fit(subject: Subject, record: Record, item: Input, data: Observed) -> Fit | None:
    """The stored result for `item`, unless the data or the settings have been changed since."""

    def settings(of: Record) -> object:
        return json.loads(of.settings) | {"draws": None}

    same = [
        old
        for old in subject.held.values()
        if (old.method, old.status, old.released) == (record.method, "ok", str(item.released))
        and settings(old) == settings(record)
    ]
    if not same:
        return None
    fit = results.load_fit(subject.home, max(same, key=lambda old: old.detailed))
    first = data.values.reshape(len(data), -1)[:, 0]
    return fit if np.array_equal(fit.observed, first, equal_nan=True) else None


def _compared(before: Fit, now: Fit, released: str, voice: Voice) -> Statement:
    (then, old), (today, new) = before.latest(), now.latest()
    was, stands = voice.rounded(old.estimate), voice.rounded(new.estimate)
    opening = f"The last vintage, {released}, put {voice.when(then)} at {voice.signed(was)}."
    row = then.ordinal - now.data.first
    if before.data.per_year != now.data.per_year or not 0 <= row <= today.ordinal - now.data.first:
        return Statement(label=CHANGED, answer="The dates differ", detail=opening)
    again = voice.rounded(now.cycle.estimate[row])
    revised = f"revised {'up' if again > was else 'down'} to {voice.signed(again)}"
    detail = f"{opening} That is {'unchanged' if again == was else f'now {revised}'}"
    if today > then:
        moved = f"{'risen' if stands > again else 'fallen'} by {voice.size(stands - again)}"
        since = voice.periods((today - then).n).removeprefix("1 ")
        detail += (
            f", and the cycle has {'not moved' if stands == again else moved} in the {since} since"
        )
    if stands == was:
        answer = f"Still {voice.signed(stands)}"
    else:
        answer = (
            f"{'Up' if stands > was else 'Down'} from {voice.signed(was)} to {voice.signed(stands)}"
        )
    return Statement(label=CHANGED, answer=answer, detail=f"{detail}.")


def changed(subject: Subject, record: Record, fit: Fit, voice: Voice) -> Statement:
    """Set the newest reading against that of the last vintage whose data differ."""
    if (item := _previous_input(subject, record)) is None:
        detail = "No earlier vintage with different data is stored. The next release will be"
        detail += " compared with this one."
        return Statement(label=CHANGED, answer="Nothing to compare yet", detail=detail)
    released = wording.released(str(item.released), item.source)
    try:
        data = registry.lookup(record.method).observe(item.frame)
        before = _stored_fit(subject, record, item, data)
        if before is None and subject.target.kind != "series":  # too slow to do unasked
            return Statement(
                label=CHANGED,
                answer="Not compared yet",
                detail=f"The last vintage, {released}, has not been fitted. Run:",
                command=_backfill(record, item.vintage, item.vintage),
            )
        before = before or _quick_fit(record, data)
    except Exception as error:  # an old vintage's fault must not cost the new one its page
        if not isinstance(error, InputError):
            log.exception("%s, %s, vintage %s", record.series_id, record.method, item.vintage)
        detail = f"{record.method} cannot fit the last vintage, {released}: {error}."
        return Statement(label=CHANGED, answer="Nothing to compare", detail=detail)
    statement = _compared(before, fit, released, voice)
    if fit.data.columns and before.settings.draws == 0 != fit.settings.draws:
        statement.detail += " That vintage had the quick fit, which explains part of any change."
    if before.warnings and before.warnings != fit.warnings:
        statement.detail += f" That fit has a warning: {' '.join(before.warnings)}"
    return statement


def real_time(warehouse: duckdb.DuckDBPyConnection, series_id: str) -> dict[str, pd.DataFrame]:
    """By method, if enough have settled: each date's `first` estimate and its `final` one."""
    table = warehouse.execute(
        """with own as (from real_time_cycles where series_id = $1)
        select method, date, real_time as first, final from own
        where scored
        qualify count(*) filter (date <= (select max(date) from own) - to_years($2::integer))
            over (partition by method) >= $3
        order by method, date""",
        [series_id, SETTLING_YEARS, FEWEST],
    ).df()
    return {str(name): rows for name, rows in table.groupby("method")}


def typical(table: pd.DataFrame) -> float:
    """The mean absolute revision."""
    return float((table["final"] - table["first"]).abs().mean())


def _with_hindsight(record: Record, fit: Fit) -> pd.DataFrame:
    """Each date's estimate from today's data up to that date, beside that from all of them."""
    size, periods = len(fit.data), fit.data.periods
    rows = range(size // 4, size - SETTLING_YEARS * fit.data.per_year)
    first = np.full(size, np.nan)
    if "filtered" in fit.tables:
        filtered = fit.tables["filtered"].set_index("date")["cycle"]
        first[rows] = filtered.reindex(fit.data.days[rows])
    elif not fit.data.columns:
        method, y = registry.lookup(record.method), pd.Series(fit.observed, periods)
        for row in rows[:: max(1, len(rows) // CUTS)]:
            try:
                moment, cycle = _quick_fit(record, method.observe(y.iloc[: row + 1])).latest()
            except InputError:  # too short yet, or before a date that the settings name
                continue
            first[moment.ordinal - fit.data.first] = cycle.estimate
    return pd.DataFrame({"first": first, "final": fit.cycle.estimate}).dropna()


def _remedy(subject: Subject, record: Record) -> tuple[str, str]:
    """How to measure true revisions: words, and a command if the vintages are there."""
    firsts = [
        history.rows.groupby("date")["realtime_start"].min()
        for history in subject.histories.values()
        if history
    ]
    start = max(days.min() for days in firsts)
    settled = pd.Timestamp(record.released) - pd.DateOffset(years=SETTLING_YEARS)
    if firsts[0][firsts[0].between(start, settled)].dt.to_period("M").nunique() >= FEWEST:
        return "To measure both, run:", _backfill(record, f"{start:%Y-%m}", record.released[:7])
    return "Measuring both needs more vintages, from FRED or files.", ""


def revised(
    subject: Subject, record: Record, fit: Fit, voice: Voice, table: pd.DataFrame | None
) -> Statement:
    """From stored vintages if `table` has them; else from later observations alone."""
    if table is not None:
        span = f"{voice.when(table['date'].iloc[0])} to {voice.when(table['date'].iloc[-1])}"
        large = (table["final"] - table["first"]).abs().quantile(0.9)
        flipped = (table["first"] * table["final"] < 0).mean()
        return Statement(
            label=REVISED,
            answer=f"{voice.change(typical(table))} on average",
            detail=f"Of {len(table):,} first estimates from {span}, one in ten has moved by more "
            f"than {voice.size(large)}, and {flipped:.0%} have changed sign.",
        )
    advice, command = _remedy(subject, record)
    if len(table := _with_hindsight(record, fit)) < FEWEST:
        detail = f"Estimates move with later observations and with revised data. {advice}"
        return Statement(label=REVISED, answer="Not known yet", detail=detail, command=command)
    if voice.rounded(typical(table)) == 0:
        answer, effect = (
            "Only from revised data",
            "Later observations leave this method's estimates alone",
        )
        detail = f"{effect}, but revised data do not. {advice}"
    else:
        flipped = (table["first"] * table["final"] < 0).mean()
        answer = f"Roughly {voice.change(typical(table))} on average"
        detail = (
            f"That counts later observations alone, which changed the sign at {flipped:.0%} of "
            f"{len(table):,} dates. Revised data can add to it. {advice}"
        )
    return Statement(label=REVISED, answer=answer, detail=detail, command=command)
