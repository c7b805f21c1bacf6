select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_parameter_paths.date,
    stg_parameter_paths.parameter,
    stg_parameter_paths.estimate,
    stg_parameter_paths.lower,
    stg_parameter_paths.upper
from stg_fits
join stg_parameter_paths using (result)
order by series_id, method, vintage, parameter, date
