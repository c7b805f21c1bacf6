select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_deformation_clocks.date,
    stg_deformation_clocks.deformed_years,
    stg_deformation_clocks.dual,
    stg_deformation_clocks.undeformed_trend,
    stg_deformation_clocks.undeformed_cycle
from stg_fits
join stg_deformation_clocks using (result)
order by series_id, method, vintage, date
