"""Each target's brief: gathered from its results, and kept until one of them changes."""

import logging
from pathlib import Path

import duckdb
import pandas as pd
import pydantic

from cycle_assets.site import evidence, headlines, revisions, wording
from cycle_assets.site.facts import Brief, MethodBrief
from cycle_assets.site.sketching import sketch
from cycle_assets.site.subject import Subject, stamp
from cycle_assets.site.wording import Voice
from cycle_assets.store import results
from cycle_assets.store.files import safe_name, write_text
from cycle_assets.warehouse.reading import open_warehouse
from cycle_core import registry
from cycle_core.fit import Fit

log = logging.getLogger(__name__)

KEPT = "brief.json"


def address(target_id: str) -> Path:
    """The folder of a target's pages, relative to the site."""
    return Path("series", safe_name(target_id))


def _attempt(subject: Subject, name: str) -> MethodBrief:
    """How a method's newest attempt ended."""
    entry = MethodBrief(name=name, description=registry.lookup(name).description)
    if (record := subject.attempts.get(name)) is None:
        entry.problem = "Not fitted yet; run juglar refresh."
    elif record.status != "ok":
        entry.failed = record.status == "failed"
        cause = wording.sentence(record.message)
        entry.problem = f"{record.status.title()} in vintage {record.vintage}: {cause}"
    return entry


def _fill(
    entry: MethodBrief, subject: Subject, fit: Fit, voice: Voice, past: pd.DataFrame | None
) -> None:
    entry.vintage = subject.fitted[entry.name].vintage
    entry.warnings, entry.notes = list(fit.warnings), list(fit.notes)
    entry.tables = evidence.of_fit(fit, voice)
    if subject.target.kind == "pair":
        entry.headline, entry.qualifier = headlines.of_pair(subject, fit)
        return
    entry.reading = voice.reading(fit)
    entry.headline, entry.qualifier = headlines.of_cycle(subject, fit, voice)
    entry.last_turn = evidence.last_turn(fit, "cycle", voice, short=True)
    entry.revision = "" if past is None else voice.size(revisions.typical(past))


def _outline(subject: Subject) -> Brief:
    """What can be said without reading any result."""
    target = subject.target
    return Brief(
        id=target.id,
        kind=target.kind,
        title=subject.title,
        members={name: subject.name_of(name) for name in target.transforms},
        methods=[_attempt(subject, name) for name in subject.methods],
        sources=sorted({s for r in subject.attempts.values() for s in r.source.split(", ") if s}),
    )


def _gather(subject: Subject, warehouse: duckdb.DuckDBPyConnection) -> Brief:
    target, record, brief = subject.target, subject.leading, _outline(subject)
    if record is None:
        return brief
    entries = {entry.name: entry for entry in brief.methods}
    fits = {name: results.load_fit(subject.home, found) for name, found in subject.fitted.items()}
    fit, caption = fits[record.method], subject.caption(record)
    voice, past = Voice.of(fit, caption.cycle_units), revisions.real_time(warehouse, target.id)
    for name, found in fits.items():
        _fill(entries[name], subject, found, voice, past.get(name))
    brief.leading = entries[record.method]
    brief.sources, brief.source = record.source.split(", "), caption.source
    brief.released, brief.units = (
        wording.released(record.released, record.source),
        caption.cycle_units,
    )
    brief.ends, brief.per_year = fit.data.periods[-1].end_time.date(), fit.data.per_year
    if target.kind == "pair":
        return brief
    brief.agreement = headlines.agreement(brief.leading, brief.methods, voice)
    brief.statements = [
        headlines.certainty(fit, voice, brief.agreement),
        revisions.changed(subject, record, fit, voice),
        revisions.revised(subject, record, fit, voice, past.get(record.method)),
    ]
    brief.sketch = sketch(fit, target.recessions)
    brief.turns = evidence.turns_in_words(fit, voice)
    tables = evidence.against_nber(fits, fit, voice) if target.recessions else []
    brief.tables = [t for t in tables or [evidence.recent_turns(fit, voice)] if t.rows]
    return brief


def load(subject: Subject) -> Brief:
    """The target's brief, made again only if its results, its data or its settings have changed."""
    path = subject.home.site / address(subject.target.id) / KEPT
    with open_warehouse(subject.home) as warehouse:
        about = subject.caption(subject.leading) if subject.leading else subject.title
        newest = subject.attempts, subject.fitted
        key = stamp("site", subject.target, about, newest, subject.published(warehouse))
        try:
            if (kept := Brief.model_validate_json(path.read_bytes())).stamp == key:
                return kept
        except (FileNotFoundError, pydantic.ValidationError):
            pass
        try:
            brief = _gather(subject, warehouse)
        except Exception as error:  # one target's fault must not cost the others their pages
            log.exception("the brief of %s", subject.target.id)
            fault = f"Its results could not be read: {type(error).__name__}: {error}"
            return _outline(subject).model_copy(update={"fault": fault})
    brief.stamp = key
    write_text(path, brief.model_dump_json())
    return brief
