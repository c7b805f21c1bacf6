"""Fifteen months in the life of a home: releases, ticks, outages and sleeps."""

from datetime import date, timedelta

import numpy as np

from cycle_assets import vintages
from cycle_assets.disk import size_of
from cycle_assets.store import results
from tests.fred_server import Series
from tests.pipelines import monthly_releases, new_home, section

FIRST, LAST = date(2020, 1, 16), date(2021, 3, 31)
MONTHS = vintages.between("2020-01", "2021-03")
TICK_DAYS = (2, 16)
LATE_RELEASES = (date(2020, 2, 29), date(2020, 5, 31), date(2020, 9, 30), date(2021, 1, 31))
OUTAGES = (date(2020, 3, 2), date(2020, 10, 2), date(2020, 10, 16), date(2020, 12, 16))
ASLEEP = (date(2020, 5, 20), date(2020, 8, 1))
GDP = section("GDP", "fred")


def live(folder, fred, patch, tick):
    """Call `tick(home, day)` on each day that the machine is awake for. Gives the home."""
    home, series = new_home(folder, GDP), fred.series.setdefault("GDP", Series([]))
    releases = monthly_releases(len(MONTHS))
    for day in (FIRST + timedelta(n) for n in range(-1, (LAST - FIRST).days + 1)):
        patch.setattr(vintages, "today", lambda day=day: day)
        if np.datetime64(day) in releases:
            series.release(str(day), known := releases[np.datetime64(day)])
        if day in LATE_RELEASES:
            series.release(str(day), known[-1:] + 7)
        if day.day in TICK_DAYS and not ASLEEP[0] <= day <= ASLEEP[1]:
            fred.broken = 503 if day in OUTAGES else None
            tick(home, day)
    return home


def twin(home, folder):
    """A new home for one backfill, which is asked for bands in the months that kept theirs."""
    held = results.current(results.records(home, "GDP")).values()
    detailed = sorted(record.vintage for record in held if record.detailed)
    return new_home(folder, f"detailed_vintages = {detailed}\n", GDP)


def fits_stored(home):
    """How many results the packs hold, whether or not a record still points at them."""
    return len({record.result for record in results.records(home, "GDP")})


def megabytes(*paths):
    return size_of(paths) / 1e6
