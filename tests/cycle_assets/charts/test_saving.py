"""Our quick files against those of matplotlib's own `savefig`."""

import io
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.ndimage import minimum_filter

import cycle_core
from cycle_assets.charts import style
from cycle_assets.presenters import presenter_of
from cycle_assets.tabular import write_csv, write_frame
from tests.helpers import sample


def of_a_filter(name):
    caption = style.Caption("GDP", logged=True, units="Dollars", cycle_units="Per cent")
    return next(presenter_of("hp").draw(cycle_core.hp(sample()), caption, name))[1]


def of_odd_axes():
    with matplotlib.rc_context(style.STYLE):
        figure, ((left, right),) = style.grid(1, 2)
        left.plot([1, 2, 3])
        left.set_yticks([1, 2, 3], ["one", "two\nlines", "three"])
        left.invert_yaxis()
        left.grid(color="black", linewidth=3)
        left.tick_params(axis="x", labelrotation=30)
        figure.colorbar(right.imshow(np.eye(3), aspect="auto"), label="Beside")
        return style.finish(figure, "odd axes", style.Caption("A"), pd.DataFrame())


def of_many_letters():
    with matplotlib.rc_context(style.STYLE):
        figure, ((axes,),) = style.grid()
        axes.set(title="AVATAR: Türkiye's Ŵ − 2½ … Год", ylabel="Year To Year, Poznań (£)")
        caption = style.Caption("Česko, Côte d'Ivoire", source="(gjpqy_) " + "Two Years, " * 9)
        return style.finish(figure, "ÅÉÎ", caption, pd.DataFrame())


def words(path):
    return sorted(re.findall(r">([^<]+)</text>", path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "make",
    [
        lambda: of_a_filter("components"),
        lambda: of_a_filter("filter-response"),
        of_odd_axes,
        of_many_letters,
    ],
)
def test_the_files_show_what_savefig_would(tmp_path, make):
    make().save(tmp_path / "ours.png", tmp_path / "ours.svg")
    with matplotlib.rc_context(style.STYLE):
        for suffix in ("png", "svg"):
            make().figure.savefig(tmp_path / f"theirs.{suffix}")
    assert words(tmp_path / "ours.svg") == words(tmp_path / "theirs.svg")
    ours, theirs = (
        np.asarray(Image.open(tmp_path / f"{name}.png").convert("L"), float)
        for name in ("ours", "theirs")
    )
    # Our text stands on whole pixels, so ink may move a little. None may go missing, or be added.
    for one, other in ((ours, theirs), (theirs, ours)):
        assert (minimum_filter(other, 5) - one).max() < 255 / 2


def test_figures_of_one_shape_share_nothing():
    (first, (top, bottom)), (second, panels) = (
        style.grid(2, height=height, sharex=True) for height in (3, 5)
    )
    top[0].set_xlim(10, 20)
    assert bottom[0].get_xlim() == (10, 20) and panels[1, 0].get_xlim() == (0, 1)
    assert (first.get_figheight(), second.get_figheight()) == (3, 5)


def test_a_power_of_ten_stays_with_each_label(tmp_path):
    with matplotlib.rc_context(style.STYLE):
        figure, ((axes,),) = style.grid()
        axes.plot([1e8, 3e8])
        style.Chart("Large", figure, pd.DataFrame()).save(tmp_path / "chart.svg")
    assert "2.00e8" in words(tmp_path / "chart.svg")


def test_a_frame_is_written_as_its_rows_would_be():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-01-01", None, "2020-01-01"]),
            "=name": ["=1+1", None, 'a,"b"'],
            "mixed": [1, "-x", None],
            "value": [0.1, np.nan, -1e-30],
            "count": [1, -2, 3],
            "flag": [True, False, True],
        }
    )
    by_rows, by_columns = io.StringIO(), io.StringIO()
    write_csv(by_rows, frame.columns, frame.itertuples(index=False))
    write_frame(by_columns, frame)
    assert by_columns.getvalue() == by_rows.getvalue()
    assert "'=1+1" in by_columns.getvalue()
