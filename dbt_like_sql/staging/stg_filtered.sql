select
    result,
    date::date as date,
    trend,
    cycle,
    lower,
    upper
from stored_filtered
