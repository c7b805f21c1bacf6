select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_filter_weights.date,
    stg_filter_weights.lag,
    stg_filter_weights.trend_weight,
    stg_filter_weights.cycle_weight
from stg_fits
join stg_filter_weights using (result)
order by series_id, method, vintage, date, lag
