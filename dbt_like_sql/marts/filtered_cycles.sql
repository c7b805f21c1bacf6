select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_filtered.date,
    stg_filtered.trend,
    stg_filtered.cycle,
    stg_filtered.lower,
    stg_filtered.upper
from stg_fits
join stg_filtered using (result)
order by series_id, method, vintage, date
