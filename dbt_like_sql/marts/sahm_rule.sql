with rates as (
    select series_id, date, value, realtime_start, realtime_end
    from stg_observations
    where frequency = 'monthly'
        and (series_id ilike '%UNRATE%' or title ilike '%unemployment rate%')
),

vintages as (
    select series_id, last_day(realtime_start) as known_on
    from rates
    union
    select series_id, last_day((vintage || '-01')::date)
    from (select distinct series_id from rates), stg_vintages
),

means as (
    select
        rates.series_id,
        known_on,
        date,
        12 * year(date) + month(date) as month_number,
        -- One month of the three may be missing, as October 2025 is in the US.
        case when count(*) over three_months >= 2 then avg(value) over three_months end as mean
    from rates
    join vintages
        on rates.series_id = vintages.series_id
        and known_on between realtime_start and realtime_end
    window three_months as (
        partition by rates.series_id, known_on
        order by 12 * year(date) + month(date)
        range between 2 preceding and current row
    )
),

rises as (
    select
        series_id,
        known_on,
        date,
        -- Rounded, so that a rise of exactly half a point is not lost to binary fractions.
        round(mean - min(mean) over year_before, 9) as indicator,
        count(mean) over year_before as months_before
    from means
    window year_before as (
        partition by series_id, known_on
        order by month_number
        range between 12 preceding and 1 preceding
    )
)

select
    series_id,
    strftime(known_on, '%Y-%m') as vintage,
    date,
    indicator,
    indicator >= 0.5 as signal
from rises
where indicator is not null and months_before >= 10
order by series_id, vintage, date
