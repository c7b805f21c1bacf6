select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_loop_smoothing.first_cutoff_years,
    stg_loop_smoothing.second_cutoff_years,
    stg_loop_smoothing.first_degrees,
    stg_loop_smoothing.second_degrees,
    stg_loop_smoothing.aic,
    stg_loop_smoothing.turns,
    stg_loop_smoothing.allowed,
    stg_loop_smoothing.chosen
from stg_fits
join stg_loop_smoothing using (result)
order by series_id, method, vintage, first_cutoff_years, second_cutoff_years
