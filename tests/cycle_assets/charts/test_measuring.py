"""Measuring ticks and texts once changes no file."""

from contextlib import nullcontext

from matplotlib.axis import Axis

import cycle_core
from cycle_assets.charts.measuring import measured_once
from cycle_assets.charts.style import Caption
from cycle_assets.presenters import presenter_of
from tests.helpers import sample


def test_the_files_are_the_same_for_a_fraction_of_the_work(tmp_path, monkeypatch):
    fit, place_ticks, placed = cycle_core.hp(sample()), Axis._update_ticks, []
    monkeypatch.setattr(Axis, "_update_ticks", lambda axis: placed.append(1) or place_ticks(axis))

    def files_and_work(manner):
        placed.clear()
        _, chart = next(presenter_of("hp").draw(fit, Caption("GDP", logged=True), "components"))
        paths = [tmp_path / "chart.png", tmp_path / "chart.svg"]
        with manner(chart.figure):
            for path in paths:
                chart.save(path)
        return [path.read_bytes() for path in paths], len(placed)

    (plain, much), (quick, little) = files_and_work(nullcontext), files_and_work(measured_once)
    assert quick == plain
    assert little < much / 3
