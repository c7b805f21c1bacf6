select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_outliers.date,
    stg_outliers.member,
    stg_outliers.observed
from stg_fits
join stg_outliers using (result)
order by series_id, method, vintage, member, date
