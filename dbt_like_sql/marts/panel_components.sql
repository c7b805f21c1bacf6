select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_panel_components.member,
    stg_panel_components.date,
    stg_panel_components.observed,
    stg_panel_components.trend,
    stg_panel_components.slope,
    stg_panel_components.cycle,
    stg_panel_components.lower,
    stg_panel_components.upper,
    stg_panel_components.irregular
from stg_fits
join stg_panel_components using (result)
order by series_id, method, vintage, member, date
