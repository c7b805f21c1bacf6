"""The tables that hold both series of a loop."""

import numpy as np
import pandas as pd

from cycle_core import bands
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.pairs.stages import Stages
from cycle_core.pairs.uncertainty import Errors


def components(
    data: Observed, fit: Stages, errors: Errors, cycles: Array, coverage: float
) -> pd.DataFrame:
    fitted = bands.limits(fit.long + fit.short, errors.fitted, coverage)
    names = ["observed", "trend", "cycle", "lower", "upper"]
    names += ["fitted", "fitted_lower", "fitted_upper"]
    values = (data.values, fit.long, *cycles, *fitted)
    return pd.DataFrame(
        {
            "date": np.tile(data.days, 2),
            "member": np.repeat(np.array(data.columns, dtype=object), len(data)),
            **{name: part.T.ravel() for name, part in zip(names, values, strict=True)},
        }
    )


def ellipses(data: Observed, fit: Stages, errors: Errors, coverage: float) -> pd.DataFrame:
    """Appendix A.3's regions: each is the centre, plus half-axes laid at the angle `tilt`."""
    sizes, directions = np.linalg.eigh(errors.short)
    minor, major = np.sqrt(-2 * np.log1p(-coverage) * np.maximum(sizes, 0)).T
    return pd.DataFrame(
        {
            "date": data.days,
            "first_cycle": fit.short[:, 0],
            "second_cycle": fit.short[:, 1],
            "major": major,
            "minor": minor,
            "tilt": np.arctan2(directions[:, 1, 1], directions[:, 0, 1]) % np.pi,
        }
    )
