"""What a linear filter does to each frequency."""

import math

import numpy as np
from numpy.typing import NDArray

from cycle_core.jit import Array


def frequency_response(weights: Array, date: int, frequencies: Array) -> NDArray[np.complex128]:
    """The response of the filter that estimates `date` with one weight for each observation.

    Frequencies are in radians a period. The modulus is the gain. The angle is the phase, and
    is negative where the output lags the input.
    """
    side = math.isqrt(len(weights)) + 1  # a square of weights needs powers only along its sides
    square = np.pad(weights, (0, side * side - len(weights))).reshape(side, side)
    angles = np.multiply.outer(frequencies, np.arange(side))
    by_row = np.exp(1j * angles) @ square.T
    response = (by_row * np.exp(1j * side * angles)).sum(axis=-1)
    return np.asarray(response * np.exp(-1j * frequencies * date))
