select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_components.date,
    stg_components.observed,
    stg_components.trend,
    stg_components.cycle,
    stg_components.lower,
    stg_components.upper,
    stg_components.irregular
from stg_fits
join stg_components using (result)
order by series_id, method, vintage, date
