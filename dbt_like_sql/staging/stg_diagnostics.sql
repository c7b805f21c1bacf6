select
    result,
    test,
    statistic,
    degrees,
    p_value
from stored_diagnostics
