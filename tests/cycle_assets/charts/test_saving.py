"""Our quick files against those of matplotlib's own `savefig`."""

import base64
import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Circle
from PIL import Image
from scipy.ndimage import minimum_filter

import cycle_core
from cycle_assets.charts import style
from cycle_assets.presenters import presenter_of
from tests.helpers import sample


def of_a_filter(name):
    caption = style.Caption("GDP", logged=True, units="Dollars", cycle_units="Per cent")
    return next(presenter_of("hp").draw(cycle_core.hp(sample()), caption, name))[1]


def of_odd_axes():
    with matplotlib.rc_context(style.STYLE):
        figure, ((left, right),) = style.grid(1, 2)
        left.plot([1, 2, 3])
        left.set_yticks([1, 2, 3], ["one", "two\nlines", "three"])
        left.fill_between([0, 2], [1, 1], [1, 2], color=style.RED, rasterized=True)
        left.plot([0, 2], [2, 2], linewidth=9)[0].set_clip_path(
            Circle((0.5, 0.5), 0.2, transform=left.transAxes)
        )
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


def shapes(path):
    """The corners of each picture inside an SVG, and its share of ink; then the clipped paths."""
    svg = ElementTree.parse(path)
    for image in svg.iterfind(".//{*}image"):
        x, y, width, height = (float(image.get(name)) for name in ("x", "y", "width", "height"))
        content = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").split(",")[1])
        lower_half = np.array_split(np.asarray(Image.open(io.BytesIO(content))), 2)[0]
        yield [x, y, width, height, *lower_half.mean(axis=(0, 1)) / 10]
    for line in svg.iterfind(".//{*}path[@clip-path]"):
        yield [float(number) for number in re.findall(r"[-\d.]+", line.get("d"))]


def test_lines_and_pictures_stand_in_the_svg_where_savefig_puts_them(tmp_path):
    chart = of_odd_axes()
    chart.save(tmp_path / "ours.svg")
    with matplotlib.rc_context(style.STYLE):
        chart.figure.savefig(tmp_path / "theirs.svg")
    ours, theirs = (list(shapes(tmp_path / f"{name}.svg")) for name in ("ours", "theirs"))
    assert len(ours) > 10
    for one, other in zip(ours, theirs, strict=True):
        assert one == pytest.approx(other, abs=1)


def test_other_formats_are_written_too(tmp_path):
    of_odd_axes().save(tmp_path / "chart.pdf")
    assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")
