"""The EM estimate and the Gibbs sampler, on changes drawn from the model's own equations."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from cycle_core.recessions import estimation
from cycle_core.recessions.changes import Changes
from cycle_core.recessions.model import build
from tests.oracles.recessions import simulate

LOADING, PERSISTENCE = np.array([0.4, 0.6, 0.3]), np.array([0.3, 0.0, -0.3])
VARIANCE, DEPTH = np.array([0.2, 0.3, 0.5]), 2.2


def test_the_parameters_are_recovered_and_the_draws_spread_as_the_errors_do():
    months, errors = 1200, []
    for seed in range(8):
        rng = np.random.default_rng([seed, 1])
        factor = rng.standard_normal(months) - DEPTH * simulate(seed, months)[1].to_numpy()
        inputs = LOADING * (factor[:, None] + 0.6) + rng.normal(0, VARIANCE**0.5, (months, 3))
        values = [lfilter([1], [1, -p], x) for p, x in zip(PERSISTENCE, inputs.T, strict=True)]
        seen, quarterly = np.ones((months, 3), bool), np.zeros(3, bool)
        changes = Changes(("a", "b", "c"), 0, np.transpose(values), seen, quarterly, np.zeros(3))
        model = build(changes, np.ones(3))
        best = estimation.estimate(model).parameters
        assert_allclose(best.loading, LOADING, atol=0.08)
        assert_allclose(best.persistence[:, 0], PERSISTENCE, atol=0.1)
        assert_allclose(best.variance, VARIANCE, atol=0.08)
        shifts = [draw.loading * draw.depth for draw in estimation.posterior(model, best, 100, rng)]
        errors.append((np.mean(shifts, axis=0) - LOADING * DEPTH) / np.std(shifts, axis=0))
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.6
