"""The FRED client and the choice of source, against a loopback server."""

import json
import logging
import socket
import traceback
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from fredapi import Fred

from cycle_assets import config
from cycle_assets.sources import fred as fred_source, fred_client
from cycle_assets.sources.fred_client import Client, FredError
from cycle_assets.sources.sync import sync
from cycle_assets.store import history, observations
from tests.fred_server import KEY, Series
from tests.pipelines import monthly_releases, new_home, on_fred, section, store

RELEASES = monthly_releases()


def synced(home, **options):
    settings = config.load(home)
    return sync(home, settings, settings.series, **options)


def assert_holds(home, releases, series_id="GDP"):
    expected = history.intervals(releases, "fred")
    found = observations.load(home, series_id).rows
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.fixture
def home(tmp_path, fred):
    fred.series["GDP"] = on_fred(RELEASES, title="Gross <domestic> product")
    return new_home(tmp_path, section("GDP", "fred"))


def test_fredapi_passes_through_our_seam(home, fred):
    assert "_Fred__fetch_data" in vars(Fred)
    fred.faults = [503]
    assert len(Client().get_series_vintage_dates("GDP")) == len(RELEASES)


def test_the_recorded_history_of_gdp_survives_pages_and_windows(reference, home, fred, monkeypatch):
    def recorded(name):
        return json.loads((reference / "api" / f"{name}.json").read_text())

    columns = ["date", "realtime_start", "realtime_end", "value"]
    expected = pd.DataFrame(recorded("observations_GDP_all_releases")["observations"])[columns]
    fred.series["GDP"] = Series(expected.to_numpy().tolist())
    assert fred.series["GDP"].days == recorded("vintagedates_GDP")["vintage_dates"]
    fred.page_rows, fred.page_days, fred.most_vintages = 700, 150, 100
    monkeypatch.setattr(fred_source, "WINDOW", 100)
    assert synced(home).problems == {}
    found = observations.load(home, "GDP").rows[columns]
    expected = expected[expected["value"] != "."].astype({"value": float})
    assert found.astype(dict.fromkeys(columns[:3], str)).values.tolist() == expected.values.tolist()


def test_more_than_2000_vintages_are_split_and_rejoined(home, fred):
    days = np.datetime64("2010-01-01") + np.arange(2100)
    rows = [["2009-04-01", str(day), str(day), str(i)] for i, day in enumerate(days)]
    rows[-1][2] = "9999-12-31"
    fred.series["GDP"] = Series([["2009-01-01", "2010-01-01", "9999-12-31", "5"], *rows])
    assert synced(home).problems == {}
    assert len(fred.asked("series/observations")) == 2
    found = observations.load(home, "GDP").rows
    assert found["value"].tolist() == [5, *range(2100)]


def test_later_fetches_ask_only_for_what_is_new(home, fred):
    assert synced(home).changed == ["GDP"]
    assert_holds(home, RELEASES)
    stored = observations.load(home, "GDP")
    assert (stored.title, stored.units) == ("Gross <domestic> product", "Billions of Dollars")
    fred.requests.clear()
    assert synced(home).changed == []
    assert fred.asked("series/observations") == []

    day, newest = np.datetime64("2020-07-30"), RELEASES[max(RELEASES)].iloc[1:].copy()
    for value in (19000.0, 19001.5):  # a release, and a correction on the same day
        newest[pd.Timestamp("2020-04-01")] = value
        fred.series["GDP"].release(str(day), {"2000-01-01": None, "2020-04-01": value})
        assert synced(home).changed == ["GDP"]
        assert_holds(home, RELEASES | {day: newest})
    starts = [query["realtime_start"] for query in fred.asked("series/observations")]
    assert starts == ["2020-06-15", "2020-07-30"]


def test_a_release_between_two_pages_is_not_half_read(home, fred):
    day, newest = np.datetime64("2020-07-30"), RELEASES[max(RELEASES)].copy()
    newest.iloc[0] = 1.0
    fred.page_rows = 200
    fred.faults = [None, None, None, lambda: fred.series["GDP"].release(str(day), newest[:1])]
    assert synced(home).problems == {}
    assert_holds(home, RELEASES | {day: newest})


def test_a_series_outside_alfred_gets_a_history_of_our_own(home, fred):
    fred.series["GDP"] = series = Series([], archived=False)
    for day, values in RELEASES.items():
        series.release(str(day), values)
        assert synced(home).changed == ["GDP"]
    assert_holds(home, RELEASES)
    assert synced(home).changed == []

    later = {np.datetime64("2021-01-15"): RELEASES[max(RELEASES)] + 1}
    fred.series["GDP"] = on_fred(later)  # ALFRED takes it up, without its past
    synced(home)
    assert_holds(home, RELEASES | later)


@pytest.mark.parametrize(
    "fault", [429, 423, 500, 502, "html", "stall", "trickle", "cut", "cut-unsized", "hang-up"]
)
def test_passing_faults_are_survived_and_never_show_the_key(home, fred, fault, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    if fault in ("stall", "trickle"):
        monkeypatch.setattr(fred_client, "SILENCE" if fault == "stall" else "LONGEST_REPLY", 0.3)
    fred.faults = [fault, None, None, fault]
    assert synced(home).problems == {}
    assert_holds(home, RELEASES)

    monkeypatch.setattr(fred_client, "ATTEMPTS", 1)
    fred.broken = fault
    with pytest.raises(FredError, match="is not available") as caught:
        Client().about("GDP")
    assert KEY not in caplog.text + "".join(traceback.format_exception(caught.value))
    assert "trying again" in caplog.text


@pytest.fixture
def waits(monkeypatch):
    """The client's waits, on a clock that only they move."""
    slept = []
    clock = SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept))
    monkeypatch.setattr(fred_client, "time", clock)
    monkeypatch.setattr("tenacity.nap.time", clock)
    return slept


def test_waits_double_and_respect_retry_after(home, fred, waits, monkeypatch):
    monkeypatch.setattr(fred_client, "LONGEST_WAIT", 120)
    fred.faults = [500, 429, 500, 500]
    Client().about("GDP")
    assert waits == [1, 7, 4, 8]


def test_the_throttle_keeps_under_120_requests_a_minute(home, fred, waits, monkeypatch):
    monkeypatch.setattr(fred_client, "BURST_SECONDS", 10.0)
    client = Client()
    for _ in range(121):
        client.about("GDP")
    assert sum(waits) >= 60


def test_an_outage_is_given_up_on_and_keeps_what_is_stored(tmp_path, fred):
    fred.series = {name: on_fred(RELEASES) for name in "ABCDE"}
    home = new_home(tmp_path, *(section(name, "fred") for name in "ABCDE"))
    synced(home)
    fred.broken, fred.requests = 503, []
    outcome = synced(home)
    assert "HTTP 503" in outcome.outage
    assert list(outcome.problems) == list("ABCDE")
    assert len(fred.requests) == fred_client.ATTEMPTS + fred_client.ATTEMPTS_WHEN_DOWN
    assert_holds(home, RELEASES, "E")
    assert synced(home, through="2020-12").problems == {}  # those vintages can no longer change


def test_a_refused_connection_gives_its_reason(home, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("JUGLAR_FRED_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert "Connection refused" in synced(home).outage


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("", "FRED_API_KEY is not set"),
        ("my key", "letters and digits"),
        ("f" * 32, "not registered"),
    ],
)
def test_a_bad_key_is_named(home, monkeypatch, key, words):
    monkeypatch.setenv("FRED_API_KEY", key)
    assert words in synced(home).outage


def test_an_unknown_id_stops_no_other_and_stays_one_parameter(tmp_path, fred):
    fred.series["GDP"] = on_fred(RELEASES)
    home = new_home(tmp_path, section('"GDP &series_id=GDP"', "fred"), section("GDP", "fred"))
    outcome = synced(home)
    assert outcome.problems == {"GDP &series_id=GDP": "FRED says: The series does not exist."}
    assert (outcome.changed, outcome.outage) == (["GDP"], "")


@pytest.mark.parametrize("value", ["n/a", "inf"])
def test_an_unreadable_reply_replaces_nothing(home, fred, value):
    synced(home)
    fred.series["GDP"].release("2020-07-30", {"2020-04-01": value})
    assert "cannot be read" in synced(home).problems["GDP"]
    assert_holds(home, RELEASES)


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_REPLY_BYTES"])
def test_replies_beyond_the_limits_are_refused(home, monkeypatch, limit):
    monkeypatch.setattr(fred_client, limit, 100)
    assert "limit of 100" in synced(home).problems["GDP"]


def test_older_vintages_from_a_file_precede_freds_and_are_never_spliced(home):
    longer = pd.concat([pd.Series({pd.Timestamp("1999-10-01"): 9.0}), RELEASES[min(RELEASES)]])
    days = np.array(["2019-12-20", "2020-01-14", "2020-03-01"], dtype="datetime64[D]")
    synced(home)
    store(home, "GDP", dict(zip(days, (longer[:-1], longer, 2 * longer), strict=True)))
    assert synced(home).changed == ["GDP"]
    stored = observations.load(home, "GDP")
    assert stored.as_of(days[1]).source == "file"
    np.testing.assert_array_equal(stored.as_of(days[1]).values, longer)
    for day, values in RELEASES.items():
        assert stored.as_of(day).source == "fred"
        np.testing.assert_array_equal(stored.as_of(day).values, values)


def test_a_daily_series_is_averaged_vintage_by_vintage_on_request(tmp_path, fred):
    daily = pd.Series(1.0, pd.date_range("2020-01-01", "2020-03-10"))
    fred.series["RATE"] = Series([], frequency="D").release("2020-02-11", daily[:"2020-02-10"])
    fred.series["RATE"].release("2020-03-11", {**daily["2020-02-11":], "2020-01-05": 32.0})
    home = new_home(tmp_path, section("RATE", "fred"))
    assert 'set frequency = "monthly"' in synced(home).problems["RATE"]
    home = new_home(tmp_path, section("RATE", "fred", more='frequency = "monthly"'))
    assert synced(home).problems == {}
    stored = observations.load(home, "RATE")
    assert stored.frequency == "monthly"
    assert stored.as_of(np.datetime64("2020-02-29")).values.tolist() == [1.0]
    assert stored.as_of(np.datetime64("2020-03-31")).values.tolist() == [2.0, 1.0]
