select
    series_id,
    method,
    vintage,
    nullif(released, 'NaT')::date as released,
    source,
    status,
    nullif(message, '') as message,
    settings,
    input_hash,
    detailed,
    coalesce(json_array_length(details, 'warnings') > 0, false) as flagged,
    nullif(result, 0) as result
from stored_fits
-- Of the records for one fit, the last revision holds.
qualify row_number() over (
    partition by series_id, method, vintage
    order by revision desc, stored_fits.result desc, input_hash desc
) = 1
