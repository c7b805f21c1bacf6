"""Business-cycle measurement as pure computation: pandas in, pandas out.

Start with `decompose`, or call a method's own function, such as `tv_spectrum`. Names are
loaded on first use, so importing this package does not import numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cycle_core.errors import InputError, NotApplicableError

if TYPE_CHECKING:
    from cycle_core.fit import Fit
    from cycle_core.parallel import threads
    from cycle_core.registry import decompose, methods
    from cycle_core.spectra import SpectralModel, spectral_paths, tv_spectrum
    from cycle_core.structural import trend_cycle

_HOMES = {
    "fit": ("Fit",),
    "parallel": ("threads",),
    "registry": ("decompose", "methods"),
    "spectra": ("SpectralModel", "spectral_paths", "tv_spectrum"),
    "structural": ("trend_cycle",),
}

__all__ = [
    "Fit",
    "InputError",
    "NotApplicableError",
    "SpectralModel",
    "decompose",
    "methods",
    "spectral_paths",
    "threads",
    "trend_cycle",
    "tv_spectrum",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
