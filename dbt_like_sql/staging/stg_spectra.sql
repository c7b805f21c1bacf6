select
    result,
    date::date as date,
    frequency,
    density
from stored_spectra
