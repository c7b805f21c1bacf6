"""The headline comes as soon as it is known."""

from cycle_assets.cli import progress, waiting
from cycle_assets.cli.common import say
from cycle_assets.site import standing
from cycle_core import parallel
from tests.pipelines import new_home, section


def test_the_leads_headline_comes_before_the_other_fits(juglar, tmp_path, monkeypatch, no_charts):
    lines = progress.lines
    monkeypatch.setattr(progress, "lines", lambda label, total: say(label) or lines(label, total))
    sections = section("OPHNFB", "sample"), section("GDPC1", "sample", '["hp", "hamilton"]')
    home = new_home(tmp_path, 'lead = "GDPC1"\n', *sections)
    outcome = juglar("refresh", "--home", home.root)
    said = outcome.err.splitlines()
    (first,) = (line for line in said if line.startswith("First result. "))
    assert said.index("GDPC1 hp") < said.index(first) < said.index("GDPC1 hamilton")
    headline = first.partition(": ")[2].partition(" in ")[0]
    assert "per cent" in headline
    assert headline in outcome.out.splitlines()[0]


def test_a_report_inside_the_leads_fit_does_not_bring_the_headline_on(tmp_path, monkeypatch):
    stored, said = ["the last run's"], []
    monkeypatch.setattr(standing, "first_word", lambda *_: stored[-1])
    monkeypatch.setattr(waiting, "say", said.append)
    with waiting.shortened(new_home(tmp_path, section("GDPC1", "sample"))):
        with parallel.progress("GDPC1 hp", 1), parallel.progress("draws", 1):
            pass
        stored.append("the new one")
        for label in ("charts", "pages"):
            parallel.spread(str, [1], label)
    assert said == ["the new one"]
