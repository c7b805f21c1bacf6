select
    series_id,
    method,
    vintage,
    released,
    status,
    message,
    settings,
    input_hash,
    source,
    detailed,
    flagged
from stg_fits
order by series_id, method, vintage
