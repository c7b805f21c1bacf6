select
    result,
    clock,
    statistic,
    value,
    p_value
from stored_deformation_comparison
