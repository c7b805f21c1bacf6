select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_phase_probabilities.date,
    stg_phase_probabilities.above_rising,
    stg_phase_probabilities.above_falling,
    stg_phase_probabilities.below_falling,
    stg_phase_probabilities.below_rising
from stg_fits
join stg_phase_probabilities using (result)
order by series_id, method, vintage, date
