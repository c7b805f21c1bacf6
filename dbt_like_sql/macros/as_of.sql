select
    series_id,
    date,
    value,
    realtime_start,
    realtime_end,
    source
from observations
where series_id = wanted_series and known_on::date between realtime_start and realtime_end
order by date
