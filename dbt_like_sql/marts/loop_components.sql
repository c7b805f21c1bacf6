select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_loop_components.date,
    stg_loop_components.member,
    stg_loop_components.observed,
    stg_loop_components.trend,
    stg_loop_components.cycle,
    stg_loop_components.lower,
    stg_loop_components.upper,
    stg_loop_components.fitted,
    stg_loop_components.fitted_lower,
    stg_loop_components.fitted_upper
from stg_fits
join stg_loop_components using (result)
order by series_id, method, vintage, member, date
