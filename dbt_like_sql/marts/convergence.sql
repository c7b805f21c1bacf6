select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_convergence.parameter,
    stg_convergence.r_hat,
    stg_convergence.effective_draws
from stg_fits
join stg_convergence using (result)
order by series_id, method, vintage, parameter
