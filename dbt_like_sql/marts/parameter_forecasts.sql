select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_parameter_forecasts.date,
    stg_parameter_forecasts.parameter,
    stg_parameter_forecasts.estimate,
    stg_parameter_forecasts.lower,
    stg_parameter_forecasts.upper
from stg_fits
join stg_parameter_forecasts using (result)
order by series_id, method, vintage, parameter, date
