"""What `juglar decompose` does between reading a file and printing."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cycle_assets.sources import known
from cycle_assets.sources.files import FileSeries
from cycle_assets.store.files import replacing
from cycle_core import InputError, calendar
from cycle_core.errors import some
from cycle_core.fit import Fit
from cycle_core.registry import Method
from cycle_core.transforms import TRANSFORMS, lead_in, transform


def check_count(method: Method, names: Sequence[str]) -> None:
    """Refuse more or fewer series than `method` takes."""
    fewest, most, wanted = {
        "series": (1, 1, "one series"),
        "pair": (2, 2, "two series"),
        "panel": (2, len(names), "two or more series"),
    }[method.takes]
    if not fewest <= len(names) <= most:
        hint = "; choose with --series" if len(names) > most >= fewest else ""
        raise InputError(f"{some(names, 8)}: {method.name} takes {wanted}, not {len(names)}{hint}")


def _bounds(series: FileSeries, start: str | None, end: str | None) -> tuple[Any, int, int]:
    """The ordinals of the series' periods, and the first and last of them to use."""
    per_year = calendar.FREQUENCIES[series.frequency]
    months = series.values.index.to_numpy("datetime64[M]").astype(np.int64)
    found = months // (12 // per_year)
    first = max(found[0], calendar.span(start, per_year)[0]) if start else found[0]
    last = min(found[-1], calendar.span(end, per_year)[1]) if end else found[-1]
    if not ((first <= found) & (found <= last)).any():
        held = calendar.periods(found[[0, -1]], per_year)
        raise InputError(
            f"no observations from {start or 'the start'} to {end or 'the end'}; "
            f"the data run from {held[0]} to {held[1]}"
        )
    return found, int(first), int(last)


def within(series: FileSeries, start: str | None, end: str | None) -> pd.DataFrame:
    """The series' values from `start` to `end`."""
    found, first, last = _bounds(series, start, end)
    return series.values[(first <= found) & (found <= last)]


def transformed(series: FileSeries, how: str, start: str | None, end: str | None) -> Any:
    """One vintage's transformed values from `start` to `end`, by each period's first month."""
    found, first, last = _bounds(series, start, end)
    per_year = calendar.FREQUENCIES[series.frequency]
    lead = lead_in(how, per_year)
    raw = pd.Series(series.newest.to_numpy(), found).reindex(range(first - lead, last + 1))
    values = transform(how, raw.to_numpy(), first - lead, per_year)[lead:]
    return pd.Series(values, np.arange(first, last + 1) * (12 // per_year), name=series.name)


def joined(columns: Sequence[Any], frequencies: Sequence[str]) -> pd.DataFrame:
    """The columns on the finest one's calendar, each value in its period's first month."""
    per_year = max(calendar.FREQUENCIES[frequency] for frequency in frequencies)
    table = pd.concat(columns, axis=1, sort=True)
    return table.set_axis(calendar.periods(table.index.to_numpy() // (12 // per_year), per_year))


def as_json(fit: Fit) -> str:
    def plain(table: pd.DataFrame) -> pd.DataFrame:
        return table.astype(object).where(table.notna() & ~table.isin([np.inf, -np.inf]), None)

    dates = fit.data.days.astype("datetime64[D]").astype(str).tolist()
    components = fit.components.set_axis(dates).rename_axis("date").reset_index()
    paths = fit.parameter_paths.assign(date=dates * len(fit.paths))
    return json.dumps(
        {
            "method": fit.method,
            "estimates": plain(fit.estimates).to_dict("index"),
            "components": plain(components).to_dict("records"),
            "parameter_paths": plain(paths).to_dict("records"),
            "notes": fit.notes,
            "warnings": fit.warnings,
        },
        allow_nan=False,
    )


def check_picture(path: Path) -> None:
    """Refuse a path that no chart can be written to, before the work is done."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--plot {path}: this is not a file in a folder that exists")


def draw(fit: Fit, members: Sequence[FileSeries], how: str, source: Path, picture: Path) -> None:
    """The chart of trend and cycle. `how` is the first member's transform."""
    from cycle_assets.charts import catalogue, style

    title, units = known.describe(members[0])
    released = [series.values.columns[-1] for series in members if series.dated]
    caption = style.Caption(
        title=title if len(members) == 1 else some(series.name for series in members),
        source=source.name,
        vintage=f"{max(released):%Y-%m}" if released else "",
        units={"log": "100 × log", "level": units}.get(how, "per cent"),
        cycle_units=TRANSFORMS[how].cycle_units
        or ("percentage points" if units.replace(" ", "").lower() == "percent" else units),
        recessions=all(map(known.american, members)),
    )
    with replacing(picture) as temporary:
        next(catalogue.fit_charts(fit, caption, "components"))[1].save(temporary)
