import numpy as np
import pytest

from cycle_core.economics import phases


@pytest.mark.parametrize(
    ("now", "before", "covariance"), [(0.5, 0.2, 0.9), (-1, 0.3, -0.4), (0, 0, 0), (2, 3, 1.2)]
)
def test_probabilities_match_simulation(now, before, covariance):
    moments = [np.array([value], float) for value in (now, before, 1.0, 1.6, covariance)]
    row = phases.probabilities(np.array(["2020-01-01"], "datetime64[s]"), *moments).iloc[0]
    rng = np.random.default_rng(0)
    x, earlier = rng.multivariate_normal(
        [now, before], [[1, covariance], [covariance, 1.6]], 200_000
    ).T
    above, rising = x > 0, x > earlier
    assert row["above_rising"] == pytest.approx(np.mean(above & rising), abs=0.004)
    assert row["above_falling"] == pytest.approx(np.mean(above & ~rising), abs=0.004)
    assert row["below_falling"] == pytest.approx(np.mean(~above & ~rising), abs=0.004)
    assert row["below_rising"] == pytest.approx(np.mean(~above & rising), abs=0.004)
