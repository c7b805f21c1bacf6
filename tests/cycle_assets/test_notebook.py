from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import cycle_core
from tests.helpers import sample


@pytest.fixture(scope="module")
def fit():
    return cycle_core.decompose(sample().rename("<b>GDP</b>"), "trend-cycle", draws=0)


def test_plot_draws_the_cycle_and_a_notebook_can_show_it(fit):
    figure = fit.plot()
    assert isinstance(figure, Figure)
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx(fit.cycle.estimate)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_clock_ends_at_the_last_cycle_and_its_change(fit):
    cycle = fit.cycle.estimate
    (dot,) = [line for line in fit.plot("cycle-clock").axes[0].lines if line.get_marker() == "o"]
    assert dot.get_xydata()[0] == pytest.approx([cycle[-1] - cycle[-2], cycle[-1]])


def test_an_unknown_chart_lists_those_that_the_fit_has(fit):
    with pytest.raises(cycle_core.InputError, match="Did you mean 'turning-points'") as caught:
        fit.plot("turning_point")
    assert "spectrum" not in str(caught.value)


def test_the_summary_has_the_results_and_keeps_text_as_text(fit):
    html = replace(fit, warnings=("<i>no</i> convergence",))._repr_html_()
    assert f"{fit.cycle.estimate[-1]:+.2f}" in html
    assert f"{fit.parameters['damping'].estimate:.4g}" in html
    assert "level: a trough in 2020Q2" in html
    assert "&lt;b&gt;GDP" in html
    assert "&lt;i&gt;no" in html
