select
    series_id,
    any_value(title) as title,
    any_value(frequency) as frequency,
    any_value(units) as units,
    arg_max(source, realtime_start) as source,
    min(date) filter (realtime_end = date '9999-12-31') as first_date,
    max(date) filter (realtime_end = date '9999-12-31') as last_date,
    max(realtime_start) as released,
    count(distinct realtime_start) as releases
from stg_observations
group by series_id
order by series_id
