select
    result,
    date::date as date,
    frequency,
    density,
    lower,
    upper
from stored_spectrum_forecasts
