import pytest

from cycle_assets.charts import catalogue, phases
from cycle_assets.sources import fred_client
from tests import fred_server


@pytest.fixture
def fred(monkeypatch):
    """A loopback FRED with no series yet, and a client that does not wait between attempts."""
    with fred_server.running() as server:
        monkeypatch.setenv("FRED_API_KEY", fred_server.KEY)
        monkeypatch.setenv("JUGLAR_FRED_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name in ("LONGEST_WAIT", "BURST_SECONDS"):
            monkeypatch.setattr(fred_client, name, 0.0)
        yield server


@pytest.fixture
def no_charts(monkeypatch):
    """Runs draw nothing, since drawing takes most of a small run's time."""
    for name in ("fit_charts", "series_charts"):
        monkeypatch.setattr(catalogue, name, lambda *_, **__: iter(()))
    monkeypatch.setattr(phases, "headline_charts", lambda *_, **__: iter(()))
