"""What the commands write to a log or a pipe."""

import io
import sys
import tomllib

import pytest

from cycle_assets.cli import common, main, progress
from cycle_core.parallel import spread
from tests.helpers import sample_file
from tests.pipelines import ROOT


def test_the_version_is_the_projects(juglar):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    outcome = juglar("--version")
    assert (outcome.code, outcome.out) == (0, f"juglar {version}\n")


def test_a_log_gets_plain_lines_and_only_for_slow_steps(capsys, monkeypatch):
    with common.progress_bars():
        spread(abs, [1, 2], "quick")
        monkeypatch.setattr(progress, "LINE_SECONDS", 0)
        spread(abs, [1, 2], "slow\x1b")
    assert capsys.readouterr().err == "slow : 1 of 2\nslow : 2 of 2\n"


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with common.progress_bars():
        spread(abs, [1, 2], "fits")
    assert "\rfits:" in capsys.readouterr().err


def test_a_pipe_with_a_code_page_gets_utf8(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    with pytest.raises(SystemExit):
        main(["decompose", str(sample_file()), "--method", "hp", "--series", "ВВП"])
    assert "ВВП".encode() in sys.stderr.buffer.getvalue()
