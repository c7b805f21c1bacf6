"""A panel from juglar.toml to the warehouse and the charts."""

import pytest

from tests.helpers import make_home, query

CONFIG = """
series.INDPRO = {source = "sample", methods = []}
series.UNRATE = {source = "sample", methods = [], transform = "level"}
series.CPIAUCSL = {source = "sample", methods = []}

[panels.small]
series = ["INDPRO", "UNRATE", "CPIAUCSL"]
transforms = {CPIAUCSL = "inflation"}
start = "2000-02"
settings.common-cycle = {draws = 40, thin = 1, burn_in = 0, break_date = 2010}
"""


def test_a_panel_reaches_the_marts_and_charts_with_its_warning(juglar, tmp_path):
    home = make_home(tmp_path, CONFIG)
    outcome = juglar("refresh", "--home", home)
    assert outcome.code == 0, outcome.err
    assert "not converged" in query(home, "select message from fits")["message"][0]
    assert "not converged" in outcome.out + outcome.err
    leads = query(home, "from panel_leads").set_index(["member", "after_break"])
    estimates = query(home, "from estimates").set_index("parameter")["estimate"]
    assert len(leads) == 6
    assert leads.loc[("UNRATE", True), "phase_shift"] == estimates["phase_shift_after.UNRATE"]
    assert leads.loc[("UNRATE", False), "loading"] == estimates["loading.UNRATE"] < 0
    inflation = query(home, "from panel_components where member = 'CPIAUCSL'").set_index("date")
    assert inflation.loc["2008-10-01", "observed"] == pytest.approx(-9.3, abs=0.1)
    for mart in (
        "panel_gains",
        "convergence",
        "forecasts",
        "filtered_cycles",
        "phase_probabilities",
        "outliers",
    ):
        assert len(query(home, f"from {mart}")), mart
    drawn = " ".join(path.name for path in (tmp_path / "site").rglob("*"))
    for chart in ("panel-members", "panel-base", "panel-leads", "panel-gains"):
        assert chart in drawn


def test_an_unknown_base_is_named(juglar, tmp_path):
    home = make_home(tmp_path, CONFIG.replace('["INDPRO"', '["OUTPUT"'))
    outcome = juglar("refresh", "--home", home)
    assert outcome.code == 2
    assert "OUTPUT" in outcome.err
