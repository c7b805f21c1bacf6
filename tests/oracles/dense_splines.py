"""Bloechl's formulas as he writes them, with truncated powers and dense matrices."""

import numpy as np

GRID = 0.001 * np.arange(3142)


def design(size, degree, knots):
    """X and U of equation 2.6, for inner knots given in rows."""
    t = np.arange(size, dtype=float)[:, None]
    return t ** np.arange(degree + 1), np.maximum(t - np.asarray(knots), 0) ** degree


def hat(size, degree, knots, penalties, seen=None):
    """Equation 4.9, solved as least squares, which the ill-conditioned basis needs."""
    z = np.hstack(design(size, degree, knots))
    weights = np.diag(np.ones(size) if seen is None else seen.astype(float))
    roots = np.diag(np.sqrt(np.r_[np.zeros(degree + 1), penalties]))
    q, r = np.linalg.qr(np.vstack([weights @ z, roots]))
    return z @ np.linalg.solve(r, q[:size].T @ weights)


def hp_hat(penalties):
    """Equation 5.8."""
    differences = np.diff(np.eye(len(penalties) + 2), 2, axis=0)
    return np.linalg.inv(np.eye(len(penalties) + 2) + differences.T * penalties @ differences)


def gains(weights, frequencies=GRID):
    """Equation 4.6, for each row of weights."""
    angles = np.arange(weights.shape[-1])[:, None] * frequencies
    return np.hypot(weights @ np.cos(angles), weights @ np.sin(angles))


def losses(weights, ideal):
    return 0.001 * np.sum((gains(weights) - ideal) ** 2, axis=-1)


def mixed_model(y, x, u, errors, knot_variances):
    """Equation 2.13 with its constant, the trend of 2.16, and its variance by 3.22."""
    seen = ~np.isnan(y)
    z, y, x, u = np.hstack([x, u]), y[seen], x[seen], u[seen]
    r = errors[np.ix_(seen, seen)]
    v = r + u * knot_variances @ u.T
    information = x.T @ np.linalg.solve(v, x)
    rest = y - x @ np.linalg.solve(information, x.T @ np.linalg.solve(v, y))
    terms = np.linalg.slogdet(v)[1] + rest @ np.linalg.solve(v, rest)
    terms += np.linalg.slogdet(information)[1] + (len(y) - x.shape[1]) * np.log(2 * np.pi)
    z = z * np.r_[1 / np.abs(x).max(axis=0), np.sqrt(knot_variances)]
    prior = np.diag(np.r_[np.zeros(x.shape[1]), np.ones(u.shape[1])])
    covariance = np.linalg.inv(z[seen].T @ np.linalg.solve(r, z[seen]) + prior)
    trend = z @ covariance @ z[seen].T @ np.linalg.solve(r, y)
    return -terms / 2, trend, np.diag(z @ covariance @ z.T)
