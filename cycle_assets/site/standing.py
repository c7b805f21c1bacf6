"""Where the cycle stands, in words."""

from collections.abc import Iterable

import numpy as np

from cycle_assets.config import Target
from cycle_assets.home import Home
from cycle_assets.site.gallery import caption
from cycle_assets.store import results


def report(home: Home, targets: Iterable[Target]) -> str:
    """A few lines for each target, from its leading method."""
    lines = []
    for target in targets:
        newest = results.newest(home, target.id)
        order = sorted(target.methods, key=lambda method: method != "tv-spectrum")
        record = next((newest[m] for m in order if m in newest and newest[m].status == "ok"), None)
        if record is None:
            continue
        fit, about = results.load_fit(home, record), caption(home, target, record)
        date, cycle = fit.latest()
        band = (
            f"{fit.settings.coverage:.0%} band {cycle.lower:+.1f} to {cycle.upper:+.1f}; "
            if np.isfinite(cycle.lower)
            else ""
        )
        side = "above" if cycle.estimate >= 0 else "below"
        lines += [
            f"{about.title} ({target.id}), {date}: {abs(cycle.estimate):.1f} "
            f"{about.cycle_units} {side} trend ({band}{record.method}).",
            *(f"  Warning: {text}" for text in fit.warnings),
            f"  Source: {about.source}; released {record.released}.",
        ]
    return "\n".join(lines)
