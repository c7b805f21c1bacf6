"""The Kalman kernels against statsmodels, and their weights against the smoother."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from cycle_core.statespace import StateSpace, frequency_response

N, STATES = 40, 5


def random_case(seed, series, varying, gaps, diffuse):
    rng = np.random.default_rng(seed)
    dates = N if varying else 1
    root = rng.normal(size=(dates, STATES, STATES))
    transition = 0.25 * rng.normal(size=(dates, STATES, STATES))
    transition[:, :, :2] = 0
    transition[:, :2, :2] = [[1, 1], [0, 1]]
    design = rng.normal(size=(dates, series, STATES))
    design[:, :, 0], design[:, :, 1] = rng.uniform(1, 2, (dates, series)), 0
    model = StateSpace(
        design=design,
        noise_variance=rng.uniform(0.1, 1, (dates, series)),
        transition=transition,
        state_variance=root @ root.transpose(0, 2, 1) / STATES,
        initial_variance=np.diag([0.0, 0, 1, 2, 3] if diffuse else [5.0, 4, 1, 2, 3]),
        diffuse=(0, 1) if diffuse else (),
    )
    y = rng.normal(size=(N, series)).cumsum(axis=0)
    if gaps:
        y[rng.random(y.shape) < 0.2] = np.nan
        y[[1, N - 1]] = np.nan
    return model, y


def peer(model, y):
    other = KalmanSmoother(y.shape[1], STATES, tolerance=0)
    other.bind(np.ascontiguousarray(y))
    other.filter_univariate = True
    noise = np.array([np.diag(row) for row in model.noise_variance])
    other["selection"] = np.eye(STATES)
    for name, matrix in (
        ("design", model.design),
        ("obs_cov", noise),
        ("transition", model.transition),
        ("state_cov", model.state_variance),
    ):
        other[name] = np.moveaxis(matrix, 0, -1).copy()
    start = Initialization(STATES)
    first = 2 if model.initial_diffuse.any() else 0
    if first:
        start.set((0, 2), "diffuse")
    start.set((first, STATES), "known", stationary_cov=model.initial_variance[first:, first:])
    other.initialize(start)
    return other.smooth()


def dense_posterior(model, y):
    """Every state's mean and variance from one precision matrix, flat in the diffuse states."""
    precision, pull = np.zeros((N * STATES, N * STATES)), np.zeros(N * STATES)
    precision[:STATES, :STATES] = np.linalg.pinv(model.initial_variance)
    for t in range(N):
        at, now = min(t, len(model.design) - 1), slice(t * STATES, (t + 1) * STATES)
        seen = ~np.isnan(y[t])
        weighted = model.design[at][seen].T / model.noise_variance[at][seen]
        precision[now, now] += weighted @ model.design[at][seen]
        pull[now] = weighted @ y[t, seen]
        if t < N - 1:
            step, both = (
                np.hstack([-model.transition[at], np.eye(STATES)]),
                slice(now.start, now.stop + STATES),
            )
            precision[both, both] += step.T @ np.linalg.solve(model.state_variance[at], step)
    variance = np.linalg.inv(precision)
    blocks = variance.reshape(N, STATES, N, STATES)[np.arange(N), :, np.arange(N)]
    return (variance @ pull).reshape(N, STATES), blocks, variance.diagonal(STATES)


CASES = pytest.mark.parametrize(
    ("series", "varying", "gaps", "diffuse"),
    [
        (p, v, g, d)
        for p in (1, 3)
        for v in (False, True)
        for g in (False, True)
        for d in (False, True)
    ],
)


@CASES
def test_filter_and_smoother_agree_with_statsmodels(series, varying, gaps, diffuse):
    model, y = random_case(1, series, varying, gaps, diffuse)
    ours, theirs = model.filter(y), peer(model, y)
    close = {"rtol": 1e-8, "atol": 1e-8}
    assert_allclose(ours.log_likelihood, theirs.llf_obs.sum(), rtol=0, atol=1e-8)
    assert_allclose(ours.states, theirs.filtered_state.T, **close)
    # With a moving transition, statsmodels departs from the dense posterior in the diffuse
    # stretch. The next test covers those dates.
    kept = slice(ours.diffuse_dates if varying else 0, None)
    assert_allclose(ours.smoothed.states[kept], theirs.smoothed_state.T[kept], **close)
    assert_allclose(
        ours.smoothed_variances[0][kept],
        theirs.smoothed_state_cov.transpose(2, 0, 1)[kept],
        **close,
    )


@CASES
def test_smoother_is_the_dense_posterior(series, varying, gaps, diffuse):
    model, y = random_case(2, series, varying, gaps, diffuse)
    filtered, (mean, variance, lagged) = model.filter(y), dense_posterior(model, y)
    assert_allclose(filtered.smoothed.states, mean, atol=1e-6)
    assert_allclose(filtered.smoothed_variances[0], variance, atol=1e-6)
    for state in (0, 3):
        assert_allclose(filtered.lag_covariance(state)[1:], lagged[state::STATES], atol=1e-6)
    design = np.broadcast_to(model.design, (N, series, STATES))
    left = np.nan_to_num(y - np.einsum("tpm,tm->tp", design, mean))
    assert_allclose(filtered.smoothed.noise, left, atol=1e-6)
    spread = model.noise_variance - model.noise_variance**2 * filtered.smoothed_variances[1]
    seen = ~np.isnan(y)
    assert_allclose(
        spread[seen], np.einsum("tpm,tmk,tpk->tp", design, variance, design)[seen], atol=1e-6
    )


@CASES
def test_each_weight_is_the_response_to_that_observation(series, varying, gaps, diffuse):
    model, y = random_case(3, series, varying, gaps, diffuse)
    responses = np.zeros((N, series, N, STATES))
    for t, i in np.argwhere(~np.isnan(y)):
        impulse = 0 * y
        impulse[t, i] = 1
        responses[t, i] = model.filter(impulse).smoothed.states
    for date in (0, 1, 2, N // 2, N - 1):
        for state in (0, 3):
            assert_allclose(
                model.filter(y).weights(date, state), responses[..., date, state], atol=1e-9
            )


def test_a_delay_has_gain_one_and_a_lagging_phase():
    frequencies = np.linspace(0, 1, 5)
    response = frequency_response(np.eye(10)[4], 6, frequencies)
    assert_allclose(np.abs(response), 1)
    assert_allclose(np.angle(response), -2 * frequencies, atol=1e-12)


def test_data_of_the_wrong_length_are_refused():
    model, y = random_case(1, 1, True, False, True)
    with pytest.raises(ValueError, match="do not fit"):
        model.filter(y[:-1])
