"""What a linear filter does to each frequency."""

import numpy as np
from numpy.typing import NDArray

from cycle_core.jit import Array


def frequency_response(weights: Array, date: int, frequencies: Array) -> NDArray[np.complex128]:
    """The response of the filter that estimates `date` with one weight for each observation.

    Frequencies are in radians a period. The modulus is the gain. The angle is the phase, and
    is negative where the output lags the input.
    """
    response = np.polynomial.polynomial.polyval(np.exp(1j * frequencies), weights)
    return np.asarray(response * np.exp(-1j * frequencies * date))
