select
    result,
    date::date as date,
    parameter,
    estimate,
    lower,
    upper
from stored_parameter_forecasts
