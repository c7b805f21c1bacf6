select
    result,
    first_cutoff_years,
    second_cutoff_years,
    first_degrees,
    second_degrees,
    aic,
    turns,
    allowed,
    chosen
from stored_loop_smoothing
