"""What `Fit.plot` and a notebook's display of a fit show. cycle_core finds it by an entry point."""

import functools
import html
import io
from collections.abc import Iterator
from typing import Any, cast

import jinja2
import matplotlib
import numpy as np
from matplotlib.figure import Figure

from cycle_assets.charts.style import STYLE, Caption, Chart
from cycle_assets.presenters import presenter_of
from cycle_core.economics.chronology import NBER
from cycle_core.errors import InputError, unknown
from cycle_core.fit import Fit, Result

SUMMARY = jinja2.Template(
    """<div>
<p><strong>{{ fit.data.name }}</strong>: {{ fit.method }}, {{ periods[0] }} to {{ periods[-1] }}<br>
Cycle in {{ date }}: <strong>{{ "%+.2f" | format(cycle.estimate) }}</strong>{{ band }}
{%- for turn in turns %}<br>Last turn of the {{ turn }}{% endfor %}</p>
{% for text in fit.warnings %}<p style="color: #d55e00"><strong>Warning:</strong> {{ text }}</p>
{% endfor %}{{ estimates | safe }}
{% for text in fit.notes %}<p>Note: {{ text }}</p>
{% endfor %}<p><small>Further results in <code>tables</code>: {{ fit.tables | join(", ") }}.
Charts from <code>plot()</code>.</small></p>
</div>""",
    autoescape=True,
)


def summary(fit: Result) -> str:
    """Where the cycle stands, its last turn, the estimates and any notes, as HTML."""
    if not isinstance(fit, Fit):
        return f"<pre>{html.escape(fit.summary())}</pre>"
    date, cycle = fit.latest()
    band = f" ({fit.settings.coverage:.0%} band {cycle.lower:+.2f} to {cycle.upper:+.2f})"
    last = fit.tables["turning_points"].groupby("component").tail(1)
    estimates = fit.estimates.dropna(axis="columns", how="all")
    return SUMMARY.render(
        fit=fit,
        periods=fit.data.periods,
        date=date,
        cycle=cycle,
        band=band if np.isfinite(cycle.lower) else "",
        turns=[
            f"{turn.component}: a {turn.kind} in {turn.date.to_period(date.freq)}"
            for turn in last.itertuples()
        ],
        estimates=estimates.to_html(float_format="{:.4g}".format, na_rep="", border=0)
        if fit.parameters
        else "",
    )


def _charts(fit: Result, caption: Caption, only: str | None) -> Iterator[tuple[str, Chart]]:
    presenter = presenter_of(fit.method)
    yield from presenter.draw(fit, caption, only)
    if isinstance(fit, Fit):
        yield from presenter.draw_leading(fit, caption, only)


def _png(figure: Figure) -> bytes:
    with io.BytesIO() as out, matplotlib.rc_context(STYLE):
        figure.savefig(out, format="png", dpi=100)
        return out.getvalue()


def plot(fit: Result, chart: str | None, recessions: bool) -> Figure:
    """The chart called `chart`, or the first. It is not pyplot's, so it needs no closing."""
    caption = Caption(fit.data.name, recessions=NBER if recessions else None)
    for _, drawn in _charts(fit, caption, None if chart is None else str(chart)):
        # A notebook shows a bare Figure only once pyplot has started its inline backend.
        cast(Any, drawn.figure)._repr_png_ = functools.partial(_png, drawn.figure)
        return drawn.figure
    raise InputError(unknown("chart", chart, (name for name, _ in _charts(fit, caption, None))))
