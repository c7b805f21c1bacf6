"""For `recession-probability`: panels with known recessions, a sum over every path, and a peer."""

import itertools

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import multivariate_normal
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from cycle_core.recessions import regimes


def simulate(seed, months=600, depth=2.5, persistence=0.0, quarterly=False):
    """Chauvet's (1998) model, with an autoregressive factor. Gives the levels and the truth.

    Two members grow like 100 ln(output), and `rate` rises in recessions. With `quarterly`, the
    member `b` is seen only as a quarterly mean.
    """
    rng = np.random.default_rng(seed)
    truth = np.zeros(months, dtype=bool)
    for t, chance in enumerate(rng.random(months - 1)):
        truth[t + 1] = chance < (0.9 if truth[t] else 0.02)
    shocks = rng.standard_normal(months) - depth * truth
    factor = lfilter([1.0], [1.0, -persistence], shocks)
    changes = [0.2, 0.35, -0.02] + factor[:, None] * [0.1, 0.4, -0.06]
    changes += rng.standard_normal((months, 3)) * [0.1, 0.5, 0.1]
    dates = pd.date_range("1970", periods=months, freq="MS")
    frame = pd.DataFrame(changes.cumsum(axis=0), dates, ["a", "b", "rate"])
    if quarterly:
        frame["b"] = frame["b"].resample("QS").mean()
    return frame, pd.Series(truth, dates)


def reliability(chances, truth, edges=(0, 0.05, 0.3, 0.7, 0.95, 1)):
    """For each bin of probabilities: their mean, the share in recession, and the count."""
    groups = pd.DataFrame({"stated": chances, "found": truth}).groupby(
        pd.cut(chances, edges, include_lowest=True), observed=True
    )
    return groups.mean().assign(months=groups.size())


def by_every_path(model, parameters, months):
    """The likelihood of the first `months`, and each one's probability of recession given them.

    Each path's density comes from the members' dense covariance matrix.
    """
    earlier = 4 if model.quarterly.any() else 0
    paths = np.array(list(itertools.product((0, 1), repeat=earlier + months)))
    stationary = np.linalg.matrix_power(parameters.transition, 4096)[0]
    weight = stationary[paths[:, 0]] * parameters.transition[paths[:, :-1], paths[:, 1:]].prod(1)
    loadings = model.membership * parameters.loading[:, None]
    covariance = loadings @ loadings.T + np.diag(parameters.variance)
    for t in np.flatnonzero(model.seen[:months].any(axis=1)):
        now, seen = earlier + t, model.seen[t]
        exposure = [
            paths[:, now - 4 : now + 1] @ [1, 2, 3, 2, 1] / 9 if slow else paths[:, now]
            for slow in model.quarterly
        ]
        mean = parameters.normal[t] + (model.lagged[:, t] * parameters.persistence).sum(axis=1)
        error = model.changes[t] - mean + (np.transpose(exposure) * parameters.depth) @ loadings.T
        weight = weight * multivariate_normal(cov=covariance[np.ix_(seen, seen)]).pdf(
            error[:, seen]
        )
    return weight.sum(), weight @ paths[:, earlier:] / weight.sum()


def switching_mean(y, means, variance, transition):
    """Two functions that filter `y`, whose mean switches: ours, and statsmodels'.

    Each gives the log-likelihood and the filtered probabilities of the second regime.
    """
    peer = MarkovRegression(y, k_regimes=2)
    packed = np.array([transition[0, 0], transition[1, 0], *means, variance])

    def ours():
        errors = np.column_stack([y - mean for mean in means])
        log_density = errors**2 * (-0.5 / variance) - 0.5 * np.log(2 * np.pi * variance)
        found = regimes.run_filter(log_density, transition)
        return found.log_likelihood, found.filtered[:, 1]

    def theirs():
        found = peer.filter(packed, return_raw=True)
        return found.llf, found.filtered_marginal_probabilities[1]

    return ours, theirs
