"""Symmetric positive definite band matrices, in time and memory linear in their order.

A matrix A of order n with w diagonals above the main one is held in an (n, w + 1) array:
`band[i, k]` is A[i, i + k], and entries past the last column are zero. Its Cholesky factor
A = U' D U has the same layout, with D in column 0 and the unit triangle U in the others.
"""

import numpy as np

from cycle_core.jit import Array, kernel


@kernel
def cholesky(band: Array) -> bool:
    """Replace `band` by its factor. False if the matrix is not positive definite."""
    n, width = band.shape
    for i in range(n):
        pivot = band[i, 0]
        if not pivot > 0:
            return False
        for k in range(1, min(width, n - i)):
            ratio = band[i, k] / pivot
            for j in range(k, width):
                band[i + k, j - k] -= ratio * band[i, j]
            band[i, k] = ratio
    return True


@kernel
def forward(factor: Array, x: Array) -> None:
    """Replace `x` by the solution of U' z = x."""
    for i in range(len(x)):
        for k in range(1, min(factor.shape[1], i + 1)):
            x[i] -= factor[i - k, k] * x[i - k]


@kernel
def backward(factor: Array, x: Array) -> None:
    """Replace `x` by the solution of U z = x."""
    for i in range(len(x) - 1, -1, -1):
        for k in range(1, min(factor.shape[1], len(x) - i)):
            x[i] -= factor[i, k] * x[i + k]


@kernel
def solve(factor: Array, x: Array) -> None:
    """Replace `x` by the solution of A z = x."""
    forward(factor, x)
    for i in range(len(x)):
        x[i] /= factor[i, 0]
    backward(factor, x)


@kernel
def log_determinant(factor: Array) -> float:
    """The logarithm of the determinant of A."""
    total = 0.0
    for i in range(len(factor)):
        total += np.log(factor[i, 0])
    return total


@kernel
def inverse_band(factor: Array) -> Array:
    """The entries of A's inverse that lie inside the band (Takahashi's recursion)."""
    n, width = factor.shape
    inverse = np.zeros((n, width))
    for i in range(n - 1, -1, -1):
        reach = min(width, n - i)
        for j in range(reach - 1, -1, -1):
            total = 1.0 / factor[i, 0] if j == 0 else 0.0
            for k in range(1, reach):
                total -= factor[i, k] * inverse[i + min(j, k), abs(j - k)]
            inverse[i, j] = total
    return inverse


@kernel
def add_row(factor: Array, rhs: Array, start: int, row: Array, weight: float, y: float) -> float:
    """Add the term weight (y - row . x[start:])^2 to a least-squares problem in x.

    `factor` and `rhs` begin as zeros, and rows come in the order of their `start`. Afterwards
    `factor` is that of the normal equations, and `backward(factor, rhs)` gives x. Rotations
    (Gentleman 1973) lose half as many digits as forming those equations would. `row`, as wide as
    the band, is overwritten. Returns the rise in the least sum of squares.
    """
    width = factor.shape[1]
    for k in range(min(width, len(factor) - start)):
        i, lead = start + k, row[k]
        grown = factor[i, 0] + weight * lead * lead
        if grown == 0 or lead == 0:
            continue
        keep, take = factor[i, 0] / grown, weight * lead / grown
        weight *= keep
        factor[i, 0] = grown
        for j in range(1, width - k):
            entry = row[k + j]
            row[k + j] = entry - lead * factor[i, j]
            factor[i, j] = keep * factor[i, j] + take * entry
        rhs[i], y = keep * rhs[i] + take * y, y - lead * rhs[i]
    return weight * y * y
