import pytest

from cycle_assets.sources import fred_client
from tests import fred_server
from tests.sites import draw_nothing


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
    draw_nothing(monkeypatch)
