select
    result,
    parameter,
    estimate,
    lower,
    upper
from stored_estimates
