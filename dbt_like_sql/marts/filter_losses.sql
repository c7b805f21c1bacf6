select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_filter_losses.date,
    stg_filter_losses.trend_loss,
    stg_filter_losses.cycle_loss,
    stg_filter_losses.min_period_years,
    stg_filter_losses.max_period_years
from stg_fits
join stg_filter_losses using (result)
order by series_id, method, vintage, date
