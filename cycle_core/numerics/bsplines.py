"""B-splines at the dates 0, 1, 2, ..., in the banded form that penalized splines take."""

import numpy as np
import scipy
from numpy.typing import NDArray

from cycle_core.jit import Array


def extended(knots: Array, degree: int) -> Array:
    """`knots`, which include both ends, and `degree` more past each end at their mean spacing."""
    beyond = knots[-1] / (len(knots) - 1) * np.arange(1, degree + 1)
    return np.concatenate([-beyond[::-1], knots, knots[-1] + beyond])


def design(size: int, knots: Array, degree: int) -> tuple[NDArray[np.int64], Array]:
    """For each date, the number of its first B-spline, and the values of its degree + 1."""
    matrix = scipy.interpolate.BSpline.design_matrix(
        np.arange(float(size)), extended(knots, degree), degree
    )
    first = matrix.indices[:: degree + 1].astype(np.int64)
    return first, matrix.data.reshape(size, degree + 1)
