select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_refits.last_date,
    stg_refits.date,
    stg_refits.cycle
from stg_fits
join stg_refits using (input_hash)
order by series_id, method, vintage, last_date
