"""The Kalman filter and simulation smoother, written for this model's sparse matrices.

The states are the cycle's c, then M levels, then M slopes. Observations enter one at a time.
A trend's diffuse start is exact (Koopman and Durbin 2000): each series' first two
observations have known gains on its own level and slope, and add nothing to the likelihood.

It is kept because it is about ten times as fast as the general filter
(benchmarks/speed_kernels.py).
"""

import math
from typing import NamedTuple

import numpy as np

from cycle_core.jit import Array, kernel
from cycle_core.panel.model import ORDINARY, Model, State, System, unpack
from cycle_core.panel.rows import LANES, add_row, set_row, subtract_outer


class Filtered(NamedTuple):
    """The filter's output: three arrays by observation, two by date, and two that may be empty."""

    gains: Array
    innovations: Array
    precisions: Array
    """One over an innovation's variance; zero for the diffuse ones."""
    states: Array
    cycle_variance: Array
    covariances: Array
    """(observations, c): the cycle's with each innovation. Only the score needs the last two."""
    cycle_rows: Array
    """(n c, states): each date's rows of the states' variance that are the cycle's."""


def workspace(model: Model, for_score: bool = False) -> Filtered:
    (count, n), seen = model.table.shape, len(model.values)
    states = 2 * (count + model.order + int(model.averaged.any()))
    width = -(-states // LANES) * LANES
    kept = states - 2 * count if for_score else 0
    shapes = (seen, width), (seen,), (seen,), (n, width), (n,), (seen, kept), (n * kept, width)
    return Filtered(*map(np.zeros, shapes))


@kernel
def run_filter(model: Model, theta: Array, state: State, form: System, out: Filtered) -> float:
    """Fill `out`, and return the log likelihood less its constant.

    P is the states' variance, with their mean as one more row.
    """
    count, n = model.table.shape
    p, c, width = unpack(theta, count), len(form.root), out.gains.shape[1]
    m, shocked = c + 2 * count, 2 * model.order - 2
    gains, transition, design = out.gains, form.transition, form.design
    P, rows, moved = np.zeros((m + 1, width)), np.zeros((c, width)), np.zeros(c)
    variance, slope = np.empty(count + 1), np.empty(count)
    for i in range(count):
        variance[i], slope[i] = math.exp(p.log_variance[i]), math.exp(p.log_slope[i])
    variance[count] = math.exp(p.log_variance[count])
    for j in range(c):
        for k in range(c):
            for e in range(c):
                P[j, k] += variance[count] * form.root[j, e] * form.root[k, e]
    total, product, kept = 0.0, 1.0, out.covariances.shape[1]
    # Unsigned indices spare the hottest loops numba's check for negative ones.
    one, levels, slopes, end = np.uintp(1), np.uintp(c), np.uintp(c + count), np.uintp(m)
    for t in range(n):
        if t > 0:
            kind = form.kind[t]
            for i in range(c, c + count):
                add_row(P, i, 1.0, P, i + count)
            for j in range(c):
                set_row(rows, j, transition[kind, j, 0], P, 0)
                for k in range(1, c):
                    if transition[kind, j, k] != 0:
                        add_row(rows, j, transition[kind, j, k], P, k)
            for j in range(c):
                set_row(P, j, 1.0, rows, j)
            for level in range(levels, slopes):
                for row in range(end + one):
                    P[row, level] += P[row, level + slopes - levels]
            for first in range(levels):
                for row in range(levels, end):
                    P[row, first] = P[first, row]
            for j in range(c):
                moved[j] = 0
                for k in range(c):
                    moved[j] += transition[kind, j, k] * P[m, k]
                for e in range(j + 1):
                    value = 0.0
                    for k in range(c):
                        value += rows[e, k] * transition[kind, j, k]
                    P[e, j] = P[j, e] = value
            for j in range(c):
                P[m, j] = moved[j]
            for j in range(shocked, shocked + 2):
                P[j, j] += variance[count] * state.relative[count, t]
            for i in range(count):
                P[c + count + i, c + count + i] += slope[i] * state.slopes[i, t]
        r = model.regime[t]
        for o in range(model.starts[t], model.starts[t + 1]):
            i = model.member[o]
            set_row(rows, 0, 1.0, P, c + i)  # row 0 becomes the states' covariance with y
            v = model.values[o] - P[m, c + i]
            for j in range(c):
                if design[r, i, j] != 0:
                    add_row(rows, 0, design[r, i, j], P, j)
                    v -= design[r, i, j] * P[m, j]
            F = rows[0, c + i] + variance[i] * state.relative[i, t]
            for j in range(c):
                F += design[r, i, j] * rows[0, j]
            for j in range(kept):
                out.covariances[o, j] = rows[0, j]
            if model.diffuse[o] == ORDINARY:
                precision = 1 / F
                set_row(gains, o, precision, rows, 0)
                total += v * v * precision
                product *= F
                if not 1e-100 < product < 1e100:
                    total, product = total + math.log(product), 1.0
            else:
                precision = 0.0
                set_row(gains, o, 0.0, rows, 0)
                gains[o, c + i], gains[o, c + count + i] = 1, model.diffuse[o]
                for j in range(c + i, m, count):
                    add_row(P, j, -gains[o, j], rows, 0)
                    add_row(P, j, gains[o, j] * F, gains, o)
            subtract_outer(P, m, rows, gains, o)
            add_row(P, m, v, gains, o)
            out.innovations[o], out.precisions[o] = v, precision
        set_row(out.states, t, 1.0, P, m)
        out.cycle_variance[t] = P[0, 0]
        for j in range(kept):
            set_row(out.cycle_rows, t * c + j, 1.0, P, j)
    return -0.5 * (total + math.log(product))


@kernel
def _multiply(
    matrices: Array, kind: int, transposed: np.bool_, vector: Array, spare: Array
) -> None:
    """Multiply the head of `vector` by one of the matrices, in place.

    The flag is numpy's, because numba would compile again for each literal.
    """
    for j in range(len(spare)):
        total = 0.0
        for k in range(len(spare)):
            total += (matrices[kind, k, j] if transposed else matrices[kind, j, k]) * vector[k]
        spare[j] = total
    for j in range(len(spare)):
        vector[j] = spare[j]


@kernel
def smooth(
    model: Model, state: State, form: System, filtered: Filtered, values: Array, cycle: Array
) -> None:
    """Add to `cycle`, (n, c), its mean given `values`, which become the smoothing errors.

    The filter's gains do not depend on the data, so any values may be given.
    """
    count, n = model.table.shape
    c, gains, design = len(form.root), filtered.gains, form.design
    variance = math.exp(unpack(state.theta, count).log_variance[count])
    mean, spare, shocks = np.zeros((1, gains.shape[1])), np.empty(c), np.empty((n, 2))
    a, shocked = mean[0], 2 * model.order - 2
    for t in range(n):
        _multiply(form.transition, form.kind[t], np.bool_(False), a, spare)
        for i in range(c, c + count):
            a[i] += a[i + count]
        for o in range(model.starts[t], model.starts[t + 1]):
            i = model.member[o]
            v = values[o] - a[c + i]
            for j in range(c):
                v -= design[model.regime[t], i, j] * a[j]
            add_row(mean, 0, v, gains, o)
            values[o] = v
    r = np.zeros(gains.shape[1])
    for t in range(n - 1, -1, -1):
        for o in range(model.starts[t + 1] - 1, model.starts[t] - 1, -1):
            i, u = model.member[o], values[o] * filtered.precisions[o]
            even = odd = 0.0
            for j in range(len(r) // 2):
                even += gains[o, 2 * j] * r[2 * j]
                odd += gains[o, 2 * j + 1] * r[2 * j + 1]
            u -= even + odd
            for j in range(c):
                r[j] += design[model.regime[t], i, j] * u
            r[c + i] += u
            values[o] = u
        if t > 0:
            for j in range(2):
                shocks[t, j] = variance * state.relative[count, t] * r[shocked + j]
            _multiply(form.transition, form.kind[t], np.bool_(True), r, spare)
            for i in range(c, c + count):
                r[i + count] += r[i]
    for j in range(c):
        a[j] = 0
        for k in range(c):
            for e in range(c):
                a[j] += variance * form.root[j, e] * form.root[k, e] * r[k]
    for t in range(n):
        if t > 0:
            _multiply(form.transition, form.kind[t], np.bool_(False), a, spare)
            a[shocked] += shocks[t, 0]
            a[shocked + 1] += shocks[t, 1]
        for j in range(c):
            cycle[t, j] += a[j]


@kernel
def simulate(
    model: Model, state: State, form: System, rng: np.random.Generator, cycle: Array
) -> Array:
    """Draw `cycle` and the observations from the model, with trends that start at zero."""
    count, n = model.table.shape
    p, c = unpack(state.theta, count), len(form.root)
    a, spare, values = np.zeros(c), np.empty(c), np.empty(len(model.values))
    level, growth, slope = np.zeros(count), np.zeros(count), np.empty(count)
    variance = np.empty(count + 1)
    for i in range(count):
        variance[i], slope[i] = math.exp(p.log_variance[i]), math.exp(p.log_slope[i])
    variance[count] = math.exp(p.log_variance[count])
    for k in range(2 * model.order):
        shock = math.sqrt(variance[count]) * rng.standard_normal()
        for j in range(c):
            a[j] += form.root[j, k] * shock
    for t in range(n):
        if t > 0:
            _multiply(form.transition, form.kind[t], np.bool_(False), a, spare)
            for j in range(2 * model.order - 2, 2 * model.order):
                a[j] += (
                    math.sqrt(variance[count] * state.relative[count, t]) * rng.standard_normal()
                )
            for i in range(count):
                level[i] += growth[i]
                growth[i] += math.sqrt(slope[i] * state.slopes[i, t]) * rng.standard_normal()
        for j in range(c):
            cycle[t, j] = a[j]
        for o in range(model.starts[t], model.starts[t + 1]):
            i = model.member[o]
            y = level[i] + math.sqrt(variance[i] * state.relative[i, t]) * rng.standard_normal()
            for j in range(c):
                y += form.design[model.regime[t], i, j] * a[j]
            values[o] = y
    return values


@kernel
def draw_cycle(
    model: Model, state: State, form: System, filtered: Filtered, rng: np.random.Generator,
    cycle: Array,
) -> None:  # fmt: skip
    """Draw the cycle given the data, with the trends integrated out (Durbin and Koopman 2002)."""
    values = simulate(model, state, form, rng, cycle)
    for o in range(len(values)):
        values[o] = model.values[o] - values[o]
    smooth(model, state, form, filtered, values, cycle)
