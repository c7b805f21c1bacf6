select
    stg_dated.series_id,
    stg_dated.method,
    stg_dated.vintage,
    stg_turning_points.date,
    stg_turning_points.kind
from stg_dated
join stg_turning_points using (result, component)
order by series_id, method, vintage, date
