select
    result,
    date::date as date,
    lag,
    trend_weight,
    cycle_weight
from stored_filter_weights
