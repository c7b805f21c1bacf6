select
    result,
    date::date as date,
    observed,
    trend,
    cycle,
    lower,
    upper,
    observed_lower,
    observed_upper,
    trend_lower,
    trend_upper
from stored_forecasts
