"""Linear Gaussian state space models: the filter, the smoother and their weights."""

from cycle_core.statespace.model import Filtered, Smoothed, StateSpace
from cycle_core.statespace.response import frequency_response

__all__ = ["Filtered", "Smoothed", "StateSpace", "frequency_response"]
