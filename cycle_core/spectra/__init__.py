"""Time-varying spectra, and the parameter paths that they imply (Koopman and Wong 2006)."""

from cycle_core.spectra.custom import SpectralModel, spectral_paths
from cycle_core.spectra.tv_spectrum import tv_spectrum

__all__ = ["SpectralModel", "spectral_paths", "tv_spectrum"]
