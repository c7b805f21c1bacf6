select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_deformation_comparison.clock,
    stg_deformation_comparison.statistic,
    stg_deformation_comparison.value,
    stg_deformation_comparison.p_value
from stg_fits
join stg_deformation_comparison using (result)
order by series_id, method, vintage, clock, statistic
