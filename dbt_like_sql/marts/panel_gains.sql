select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    stg_panel_gains.member,
    stg_panel_gains.date,
    stg_panel_gains.frequency,
    stg_panel_gains.gain
from stg_fits
join stg_panel_gains using (result)
order by series_id, method, vintage, member, date, frequency
