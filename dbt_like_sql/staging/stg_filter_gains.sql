select
    result,
    date::date as date,
    period_years,
    trend_gain,
    trend_phase,
    cycle_gain,
    cycle_phase
from stored_filter_gains
