"""statsmodels' unobserved-components model, set up to be the same as `trend-cycle`."""

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.structural import UnobservedComponents

from cycle_core.jit import Array
from cycle_core.structural.parameters import PERIOD_YEARS


def statsmodels_model(y: Array, per_year: int = 4) -> UnobservedComponents:
    """With our bounds on the period, a diffuse trend and a stationary cycle."""
    model = UnobservedComponents(
        y,
        "smooth trend",
        cycle=True,
        stochastic_cycle=True,
        damped_cycle=True,
        cycle_period_bounds=tuple(per_year * years for years in PERIOD_YEARS),
        use_exact_diffuse=True,
    )
    start = Initialization(4)
    start.set((0, 2), "diffuse")
    start.set((2, 4), "stationary")
    model.ssm.initialization = start
    model.ssm.tolerance = 0  # its switch to a steady state costs the last digits
    return model


def to_statsmodels(theta: Array) -> Array:
    """Its order is var_irregular, var_trend, var_cycle, frequency, damping."""
    return np.asarray(theta)[[2, 0, 1, 4, 3]]
