select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_cycle_autocorrelations.lag,
    stg_cycle_autocorrelations.autocorrelation,
    stg_cycle_autocorrelations.partial_autocorrelation
from stg_fits
join stg_cycle_autocorrelations using (result)
order by series_id, method, vintage, lag
