select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_forecasts.date,
    stg_forecasts.observed,
    stg_forecasts.trend,
    stg_forecasts.cycle,
    stg_forecasts.lower,
    stg_forecasts.upper,
    stg_forecasts.observed_lower,
    stg_forecasts.observed_upper,
    stg_forecasts.trend_lower,
    stg_forecasts.trend_upper
from stg_fits
join stg_forecasts using (result)
order by series_id, method, vintage, date
