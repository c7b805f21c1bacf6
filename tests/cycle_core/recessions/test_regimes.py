"""The filter, smoother and sampler, against a sum over every path and against statsmodels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cycle_core.observed import observe
from cycle_core.recessions import regimes
from cycle_core.recessions.changes import standardise
from cycle_core.recessions.model import LAGS, Parameters, build, weigh
from tests.oracles.recessions import by_every_path, simulate, switching_mean

MONTHS = 10
TRANSITION = np.array([[0.85, 0.15], [0.3, 0.7]])


@pytest.fixture(params=[False, True], ids=["monthly", "with a quarterly member"])
def short(request):
    """A model with gaps and a late start, any parameters, and the filter of its first months."""
    frame, _ = simulate(1, 120, quarterly=request.param)
    frame.iloc[6, 0] = frame.iloc[:2, 2] = frame.iloc[7] = np.nan
    model = build(standardise(observe(frame)), np.array([1.0, 1.0, -1.0]))
    assert model.seen[:MONTHS].any(axis=0).all()
    rng = np.random.default_rng(0)
    parameters = Parameters(
        normal=rng.normal(0, 0.3, model.changes.shape),
        persistence=rng.normal(0, 0.2, (3, LAGS)),
        loading=rng.uniform(0.3, 0.8, 3),
        variance=rng.uniform(0.3, 0.8, 3),
        depth=rng.uniform(1, 2, len(model.exposure)),
        transition=TRANSITION,
    )
    found = regimes.run_filter(weigh(model, parameters).log_density[:MONTHS], TRANSITION)
    return model, parameters, found


def test_the_filter_and_smoother_equal_the_sum_over_every_path(short):
    model, parameters, found = short
    views = regimes.look_back(found, TRANSITION, MONTHS)
    for t in range(MONTHS):
        likelihood, chances = by_every_path(model, parameters, t + 1)
        assert_allclose(regimes.in_recession(found.filtered)[t], chances[-1], rtol=1e-9)
        assert_allclose(views[t, t::-1], chances, rtol=1e-9)
    assert_allclose(found.log_likelihood, np.log(likelihood), rtol=1e-10)
    assert_allclose(regimes.in_recession(regimes.smooth(found, TRANSITION)[0]), chances, rtol=1e-9)


def test_sampled_paths_have_the_smoother_s_means_and_transitions(short):
    *_, found = short
    rng = np.random.default_rng(0)
    paths = np.array([regimes.sample(found, TRANSITION, rng) for _ in range(3000)]) & 1
    smoothed, moves = regimes.smooth(found, TRANSITION)
    assert_allclose(paths.mean(axis=0), regimes.in_recession(smoothed), atol=0.03)
    counts = np.bincount((2 * paths[:, :-1] + paths[:, 1:]).ravel()) / len(paths)
    assert_allclose(counts, moves.ravel(), atol=0.15)


def test_the_filter_agrees_with_statsmodels():
    growth = np.diff(simulate(2, 200)[0]["a"])
    ours, theirs = switching_mean(growth, np.array([0.2, -0.05]), 0.02, TRANSITION)
    for one, other in zip(ours(), theirs(), strict=True):
        assert_allclose(one, other, rtol=1e-9)
