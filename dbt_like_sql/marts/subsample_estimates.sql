select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_subsamples.first_date,
    stg_subsamples.last_date,
    stg_subsamples.parameter,
    stg_subsamples.estimate,
    stg_subsamples.lower,
    stg_subsamples.upper
from stg_fits
join stg_subsamples using (result)
order by series_id, method, vintage, first_date, parameter
