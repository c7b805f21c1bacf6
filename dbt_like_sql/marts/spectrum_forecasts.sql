select
    stg_fits.series_id,
    stg_fits.vintage,
    stg_spectrum_forecasts.date,
    stg_spectrum_forecasts.frequency,
    stg_spectrum_forecasts.density,
    stg_spectrum_forecasts.lower,
    stg_spectrum_forecasts.upper
from stg_fits
join stg_spectrum_forecasts using (result)
order by series_id, vintage, date, frequency
