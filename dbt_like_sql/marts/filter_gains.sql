select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_filter_gains.date,
    stg_filter_gains.period_years,
    stg_filter_gains.trend_gain,
    stg_filter_gains.trend_phase,
    stg_filter_gains.cycle_gain,
    stg_filter_gains.cycle_phase
from stg_fits
join stg_filter_gains using (result)
order by series_id, method, vintage, date, period_years
