import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from cycle_core.numerics.mixtures import quantiles


def test_quantiles_invert_the_distribution_function():
    rng = np.random.default_rng(0)
    means, (below, above) = rng.normal(0, 5, (7, 200)), np.exp(rng.normal(0, 3, (2, 7, 200)))
    weights, levels = rng.dirichlet(np.ones(7)), (0.001, 0.05, 0.5, 0.9)
    for level, x in zip(levels, quantiles(means, below, above, weights, levels), strict=True):
        scales = np.sqrt(np.where(x < means, below, above))
        assert_allclose(weights @ stats.norm.cdf(x, means, scales), level, atol=2e-6)


def test_one_member_gives_its_own_quantiles_even_with_no_variance():
    means, variances = np.array([[1.0, 2.0]]), np.array([[4.0, 0.0]])
    lower, upper = quantiles(means, 4 * variances, variances, np.ones(1), (0.05, 0.95))
    assert_allclose(lower, [stats.norm.ppf(0.05, 1, 4), 2])
    assert_allclose(upper, [stats.norm.ppf(0.95, 1, 2), 2])
