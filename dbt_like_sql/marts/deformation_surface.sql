select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_deformation_surface.criterion,
    stg_deformation_surface.clock_lambda,
    stg_deformation_surface.clock_offset,
    stg_deformation_surface.value
from stg_fits
join stg_deformation_surface using (result)
order by series_id, method, vintage, clock_lambda, clock_offset
