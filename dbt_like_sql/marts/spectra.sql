select
    stg_fits.series_id,
    stg_fits.vintage,
    stg_spectra.date,
    stg_spectra.frequency,
    stg_spectra.density
from stg_fits
join stg_spectra using (result)
order by series_id, vintage, date, frequency
