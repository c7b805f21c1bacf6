select
    result,
    lag,
    autocorrelation,
    partial_autocorrelation
from stored_cycle_autocorrelations
