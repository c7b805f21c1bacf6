select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_estimates.parameter,
    stg_estimates.estimate,
    stg_estimates.lower,
    stg_estimates.upper
from stg_fits
join stg_estimates using (result)
order by series_id, method, vintage, parameter
