select
    series_id,
    title,
    units,
    frequency,
    source,
    date::date as date,
    value,
    realtime_start::date as realtime_start,
    realtime_end::date as realtime_end
from stored_observations
