select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_loop_ellipses.date,
    stg_loop_ellipses.first_cycle,
    stg_loop_ellipses.second_cycle,
    stg_loop_ellipses.major,
    stg_loop_ellipses.minor,
    stg_loop_ellipses.tilt
from stg_fits
join stg_loop_ellipses using (result)
order by series_id, method, vintage, date
