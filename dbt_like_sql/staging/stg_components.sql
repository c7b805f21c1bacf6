select
    result,
    date::date as date,
    observed,
    trend,
    cycle,
    lower,
    upper,
    irregular
from stored_components
