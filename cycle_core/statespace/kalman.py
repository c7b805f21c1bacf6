"""Kalman filter and smoother kernels, with an exact diffuse start.

    y[t]   = Z[t] a[t] + e[t],   e[t] ~ N(0, diag(H[t]))
    a[t+1] = T[t] a[t] + u[t],   u[t] ~ N(0, Q[t])
    a[0]   ~ N(a0, P0 + kappa D0), as kappa grows without limit

Observations enter one at a time (Koopman and Durbin 2000), and NaN is a missing one. Shapes:
y (n, p), Z (n, p, m), H (n, p), T and Q (n, m, m). A matrix that does not vary has a first
axis of length 1. D is the diffuse part of the state variance, F and M are the variance of an
innovation v and its covariance with the state, and Fd and Md are their diffuse parts.
"""

import numpy as np

from cycle_core.jit import Array, kernel

LOG_2PI = float(np.log(2 * np.pi))
DIFFUSE_TOLERANCE = 1e-9


@kernel
def _carry(T: Array, P: Array, work: Array) -> None:
    """P becomes T P T'. Zeros of T cost almost nothing."""
    m = len(P)
    for _ in range(2):
        for i in range(m):
            for j in range(m):
                work[i, j] = 0.0
            for k in range(m):
                weight = T[i, k]
                if weight != 0.0:
                    for j in range(m):
                        work[i, j] += weight * P[k, j]
        for i in range(m):
            for j in range(m):
                P[i, j] = work[j, i]


@kernel
def _apply(A: Array, x: Array, out: Array) -> None:
    for i in range(len(out)):
        total = 0.0
        for j in range(len(x)):
            total += A[i, j] * x[j]
        out[i] = total


@kernel
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@kernel
def run_filter(
    y: Array, Z: Array, H: Array, T: Array, Q: Array, a0: Array, P0: Array, D0: Array
) -> tuple[float, int, Array, Array, Array, Array, Array, Array, Array, Array, Array, Array]:
    """Filter forwards.

    Returns the log-likelihood, the number of dates with a diffuse state, the predicted a, P
    and D, the updated a and P, and v, F, Fd, M and Md for each observation.
    """
    n, p = y.shape
    m = len(a0)
    predicted, updated = np.empty((n, m)), np.empty((n, m))
    Ps, Ds, updated_P = np.empty((n, m, m)), np.zeros((n, m, m)), np.empty((n, m, m))
    v, F, Fd = np.full((n, p), np.nan), np.zeros((n, p)), np.zeros((n, p))
    M, Md = np.zeros((n, p, m)), np.zeros((n, p, m))
    a, P, D = a0.copy(), P0.copy(), D0.copy()
    work, moved = np.empty((m, m)), np.empty(m)
    diffuse, diffuse_dates, total = np.abs(D).max() > 0, 0, 0.0
    for t in range(n):
        for j in range(m):
            predicted[t, j] = a[j]
            for k in range(m):
                Ps[t, j, k], Ds[t, j, k] = P[j, k], D[j, k]
        for i in range(p):
            if np.isnan(y[t, i]):
                continue
            z, c, cd = Z[min(t, len(Z) - 1), i], M[t, i], Md[t, i]
            _apply(P, z, c)
            error, f, fd = y[t, i] - _dot(z, a), _dot(z, c) + H[min(t, len(H) - 1), i], 0.0
            if diffuse:
                _apply(D, z, cd)
                fd = _dot(z, cd)
            v[t, i], F[t, i] = error, f
            if fd > DIFFUSE_TOLERANCE:
                Fd[t, i] = fd
                total -= 0.5 * (LOG_2PI + np.log(fd))
                for j in range(m):
                    a[j] += cd[j] * error / fd
                    for k in range(m):
                        P[j, k] += (cd[j] * cd[k] * f / fd - c[j] * cd[k] - cd[j] * c[k]) / fd
                        D[j, k] -= cd[j] * cd[k] / fd
            elif f > 0:
                total -= 0.5 * (LOG_2PI + np.log(f) + error * error / f)
                for j in range(m):
                    gain = c[j] / f
                    a[j] += gain * error
                    for k in range(m):
                        P[j, k] -= gain * c[k]
            elif error != 0:
                total = -np.inf
        transition, noise = T[min(t, len(T) - 1)], Q[min(t, len(Q) - 1)]
        _apply(transition, a, moved)
        for j in range(m):
            updated[t, j], a[j] = a[j], moved[j]
            for k in range(m):
                updated_P[t, j, k] = P[j, k]
        _carry(transition, P, work)
        for j in range(m):
            for k in range(j + 1):
                P[j, k] = P[k, j] = 0.5 * (P[j, k] + P[k, j]) + noise[j, k]
        if diffuse:
            diffuse_dates = t + 1
            diffuse = np.abs(D).max() > DIFFUSE_TOLERANCE
            if not diffuse:
                D.fill(0.0)
            _carry(transition, D, work)
    return total, diffuse_dates, predicted, Ps, Ds, updated, updated_P, v, F, Fd, M, Md


@kernel
def smooth_means(
    Z: Array, T: Array, predicted: Array, P: Array, D: Array,
    v: Array, F: Array, Fd: Array, M: Array, Md: Array, diffuse_dates: int,
) -> tuple[Array, Array]:  # fmt: skip
    """The smoothed states, and the smoothing errors u (the smoothed e is H u)."""
    n, p = v.shape
    m = predicted.shape[1]
    states, errors = np.empty((n, m)), np.zeros((n, p))
    r, rd, moved, moved_d = np.zeros(m), np.zeros(m), np.empty(m), np.empty(m)
    for t in range(n - 1, -1, -1):
        for i in range(p - 1, -1, -1):
            z, f, fd = Z[min(t, len(Z) - 1), i], F[t, i], Fd[t, i]
            u, ud = 0.0, 0.0
            if fd > 0:
                u = -_dot(Md[t, i], r) / fd
                ud = (v[t, i] - _dot(Md[t, i], rd) - _dot(M[t, i], r) - u * f) / fd
            elif f > 0:
                u = (v[t, i] - _dot(M[t, i], r)) / f
            errors[t, i] = u
            for j in range(m):
                r[j] += z[j] * u
                rd[j] += z[j] * ud
        for j in range(m):
            states[t, j] = predicted[t, j] + _dot(P[t, j], r)
            if t < diffuse_dates:
                states[t, j] += _dot(D[t, j], rd)
        transition = T[max(min(t - 1, len(T) - 1), 0)]
        for j in range(m):
            moved[j] = moved_d[j] = 0.0
            for k in range(m):
                moved[j] += transition[k, j] * r[k]
                moved_d[j] += transition[k, j] * rd[k]
        r, rd, moved, moved_d = moved, moved_d, r, rd
    return states, errors


@kernel
def _add_outer(N: Array, z: Array, w: Array, scale: float) -> None:
    """N gains scale z z' - z w' - w z'."""
    for j in range(len(z)):
        for k in range(len(z)):
            N[j, k] += scale * z[j] * z[k] - z[j] * w[k] - w[j] * z[k]


@kernel
def _subtract_product(V: Array, A: Array, N: Array, B: Array, work: Array) -> None:
    """V loses A N B, for symmetric N and B."""
    for j in range(len(V)):
        _apply(N, A[j], work)
        for k in range(len(V)):
            V[j, k] -= _dot(work, B[k])


@kernel
def smooth_variances(
    Z: Array, T: Array, P: Array, D: Array,
    F: Array, Fd: Array, M: Array, Md: Array, diffuse_dates: int,
) -> tuple[Array, Array]:  # fmt: skip
    """The variances of the smoothed states, and of the smoothing errors u.

    N[0], N[1] and N[2] are the terms of the backward variance in powers of 1 / kappa.
    """
    n, p, m = M.shape
    V, error_variances = P.copy(), np.zeros((n, p))
    N, w, w1 = np.zeros((3, m, m)), np.empty((3, m)), np.empty((2, m))
    work, back, K, K1 = np.empty((m, m)), np.empty((m, m)), np.empty(m), np.empty(m)
    for t in range(n - 1, -1, -1):
        terms = 3 if t < diffuse_dates else 1
        for i in range(p - 1, -1, -1):
            z, f, fd = Z[min(t, len(Z) - 1), i], F[t, i], Fd[t, i]
            if not (fd > 0 or f > 0):
                continue
            for j in range(m):
                K[j] = Md[t, i, j] / fd if fd > 0 else M[t, i, j] / f
            for s in range(terms):
                _apply(N[s], K, w[s])
            error_variances[t, i] = _dot(K, w[0]) + (0.0 if fd > 0 else 1 / f)
            scale1 = scale2 = 0.0
            if terms == 3:
                scale1, scale2 = _dot(K, w[1]), _dot(K, w[2])
            if fd > 0:
                for j in range(m):
                    K1[j] = (M[t, i, j] - K[j] * f) / fd
                _apply(N[0], K1, w1[0])
                _apply(N[1], K1, w1[1])
                scale1 += 1 / fd + 2 * _dot(K, w1[0])
                scale2 += -f / fd**2 + 2 * _dot(K, w1[1]) + _dot(K1, w1[0])
                for j in range(m):
                    w[1, j] += w1[0, j]
                    w[2, j] += w1[1, j]
            _add_outer(N[0], z, w[0], error_variances[t, i])
            if terms == 3:
                _add_outer(N[1], z, w[1], scale1)
                _add_outer(N[2], z, w[2], scale2)
        _subtract_product(V[t], P[t], N[0], P[t], K)
        if terms == 3:
            _subtract_product(V[t], D[t], N[1], P[t], K)
            _subtract_product(V[t], P[t], N[1], D[t], K)
            _subtract_product(V[t], D[t], N[2], D[t], K)
        transition = T[max(min(t - 1, len(T) - 1), 0)]
        for j in range(m):
            for k in range(m):
                back[j, k] = transition[k, j]
        for s in range(terms):
            _carry(back, N[s], work)
    return V, error_variances


@kernel
def observation_weights(
    Z: Array, T: Array, P: Array, D: Array,
    F: Array, Fd: Array, M: Array, Md: Array, date: int, signal: Array,
) -> Array:  # fmt: skip
    """The weight of each observation in the smoothed value of signal' a[date].

    The smoother is linear in y, so its recursions are run in reverse, in O(n): first for the
    weight of each innovation, then for the observations behind the innovations. This gives
    the weights of Koopman and Harvey (2003), and holds in the diffuse stretch too.
    """
    n, p, m = M.shape
    weights = np.zeros((n, p))
    b, bd, moved = np.empty(m), np.empty(m), np.empty(m)
    _apply(P[date], signal, b)
    _apply(D[date], signal, bd)
    for t in range(date, n):
        for i in range(p):
            z, f, fd = Z[min(t, len(Z) - 1), i], F[t, i], Fd[t, i]
            if fd > 0:
                weights[t, i] = _dot(z, bd) / fd
                pull = (_dot(z, b) - f * weights[t, i]) / fd
                for j in range(m):
                    b[j] -= Md[t, i, j] * pull + M[t, i, j] * weights[t, i]
                    bd[j] -= Md[t, i, j] * weights[t, i]
            elif f > 0:
                weights[t, i] = _dot(z, b) / f
                for j in range(m):
                    b[j] -= M[t, i, j] * weights[t, i]
        _apply(T[min(t, len(T) - 1)], b, moved)
        b, moved = moved, b
        _apply(T[min(t, len(T) - 1)], bd, moved)
        bd, moved = moved, bd
    b.fill(0.0)
    for t in range(n - 1, -1, -1):
        for i in range(p - 1, -1, -1):
            if Fd[t, i] > 0:
                weights[t, i] += _dot(Md[t, i], b) / Fd[t, i]
            elif F[t, i] > 0:
                weights[t, i] += _dot(M[t, i], b) / F[t, i]
            for j in range(m):
                b[j] -= Z[min(t, len(Z) - 1), i, j] * weights[t, i]
        transition = T[max(min(t - 1, len(T) - 1), 0)]
        for j in range(m):
            moved[j] = 0.0
            for k in range(m):
                moved[j] += transition[k, j] * (b[k] + (signal[k] if t == date else 0.0))
        b, moved = moved, b
    return weights
