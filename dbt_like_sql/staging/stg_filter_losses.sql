select
    result,
    date::date as date,
    trend_loss,
    cycle_loss,
    min_period_years,
    max_period_years
from stored_filter_losses
