select
    result,
    date::date as date,
    member,
    observed,
    trend,
    cycle,
    lower,
    upper,
    fitted,
    fitted_lower,
    fitted_upper
from stored_loop_components
