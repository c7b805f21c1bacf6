select
    result,
    first_date::date as first_date,
    last_date::date as last_date,
    parameter,
    estimate,
    lower,
    upper
from stored_subsamples
