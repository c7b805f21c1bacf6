import numpy as np
import pytest

from cycle_core.numerics import banded


def problem(n, width):
    """Weighted rows of a banded design, as (start, row, weight, y), and the dense forms."""
    rng = np.random.default_rng(n * width)
    design, rows = np.zeros((2 * n, n + width)), []
    for i, start in enumerate(np.repeat(np.arange(n), 2)):
        design[i, start : min(start + width, n)] = rng.normal(size=min(width, n - start))
        rows.append(
            (start, design[i, start : start + width].copy(), rng.uniform(1, 2), rng.normal())
        )
    roots = np.sqrt([row[2] for row in rows])
    return rows, design[:, :n] * roots[:, None], roots * [row[3] for row in rows]


def band_of(matrix, width):
    n = len(matrix)
    return np.array(
        [[matrix[i, i + k] if i + k < n else 0 for k in range(width)] for i in range(n)]
    )


@pytest.mark.parametrize(("n", "width"), [(1, 1), (2, 4), (9, 1), (9, 3), (30, 6)])
def test_kernels_agree_with_dense_algebra(n, width):
    rows, design, y = problem(n, width)
    matrix = design.T @ design
    best = np.linalg.lstsq(design, y)[0]

    factor, x = band_of(matrix, width), design.T @ y
    assert banded.cholesky(factor)
    banded.solve(factor, x)
    np.testing.assert_allclose(x, best, atol=1e-9)
    assert banded.log_determinant(factor) == pytest.approx(np.linalg.slogdet(matrix)[1])
    inverse = band_of(np.linalg.inv(matrix), width)
    np.testing.assert_allclose(banded.inverse_band(factor), inverse, atol=1e-9)

    rotated, x = np.zeros((n, width)), np.zeros(n)
    squares = sum(banded.add_row(rotated, x, *row) for row in rows)
    banded.backward(rotated, x)
    np.testing.assert_allclose(rotated, factor, atol=1e-9)
    np.testing.assert_allclose(x, best, atol=1e-9)
    assert squares == pytest.approx(np.sum((y - design @ best) ** 2))


def test_an_indefinite_matrix_is_reported():
    assert not banded.cholesky(np.array([[1.0, 2.0], [1.0, 0.0]]))
