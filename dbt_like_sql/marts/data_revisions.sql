with periods as (
    select
        series_id,
        case frequency when 'annual' then 12 when 'quarterly' then 3 else 1 end as months
    from series
),

figures as (
    select
        series_id,
        date,
        (date - to_months(months))::date as previous_date,
        (date + to_months(months + 6))::date as due_by,
        min(realtime_start) as released,
        arg_min(value, realtime_start) as first_value,
        any_value(value) filter (realtime_end = date '9999-12-31') as latest_value
    from observations
    join periods using (series_id)
    group by series_id, date, months
),

-- The history that came with a release was not first published in it.
first_releases as (
    select series_id, date, previous_date, released, first_value, latest_value
    from figures
    qualify released <= due_by and (
        released > min(released) over (partition by series_id)
        or date = max(date) over (partition by series_id, released)
    )
),

-- Base years change, so growth is taken within one vintage.
growth as (
    select
        first_releases.series_id,
        first_releases.date,
        first_releases.released,
        first_releases.first_value,
        first_releases.latest_value,
        case when first_releases.first_value > 0 and known_then.value > 0
            then 100 * ln(first_releases.first_value / known_then.value)
        end as first_growth,
        case when first_releases.latest_value > 0 and known_now.latest_value > 0
            then 100 * ln(first_releases.latest_value / known_now.latest_value)
        end as latest_growth
    from first_releases
    left join observations as known_then
        on known_then.series_id = first_releases.series_id
        and known_then.date = first_releases.previous_date
        and first_releases.released between known_then.realtime_start and known_then.realtime_end
    left join figures as known_now
        on known_now.series_id = first_releases.series_id
        and known_now.date = first_releases.previous_date
)

select
    series_id,
    date,
    released,
    first_value,
    latest_value,
    first_growth,
    latest_growth,
    latest_growth - first_growth as growth_revision
from growth
order by series_id, date
