select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_diagnostics.test,
    stg_diagnostics.statistic,
    stg_diagnostics.degrees,
    stg_diagnostics.p_value
from stg_fits
join stg_diagnostics using (result)
order by series_id, method, vintage, test
