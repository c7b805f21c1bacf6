with newest as (
    select series_id, method, max(vintage) as vintage
    from fits
    where status = 'ok'
    group by series_id, method
)

select
    series_id,
    method,
    vintage,
    date,
    observed,
    trend,
    cycle,
    lower,
    upper,
    irregular
from cycles
join newest using (series_id, method, vintage)
order by series_id, method, date
