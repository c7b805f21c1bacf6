select
    series_id,
    date,
    value,
    realtime_start,
    realtime_end,
    source
from stg_observations
order by series_id, date, realtime_start
