"""How every numerical kernel is compiled."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    # Kernels release the GIL and `parallel.spread` runs them on plain threads. numba's own
    # thread pool is not used, because it does not survive a fork under GNU OpenMP.
    options |= {"nogil": True, "error_model": "numpy"}
    options["no_cfunc_wrapper"] = True  # no kernel is called through a C pointer
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        warnings.warn(
            "No writable folder for compiled kernels, so they compile again in each process. "
            "Set NUMBA_CACHE_DIR to keep them.",
            RuntimeWarning,
            stacklevel=1,
        )
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code between processes."""
    return _compile(function)


def vector_kernel(function: F) -> F:
    """A kernel whose sums may be reordered so that they vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})


def inline(function: F) -> F:
    """A kernel pasted into its callers, which lets it take another kernel as an argument."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))
