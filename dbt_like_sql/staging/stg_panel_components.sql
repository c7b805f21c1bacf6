select
    result,
    date::date as date,
    member,
    observed,
    trend,
    slope,
    cycle,
    lower,
    upper,
    irregular
from stored_panel_components
