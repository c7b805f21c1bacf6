with counted as (
    select
        series_id,
        method,
        final_vintage,
        scored and date between coalesce(from_day::date, date) and coalesce(to_day::date, date)
            as counts,
        date,
        delay_months,
        real_time,
        final,
        revision,
        data_revision,
        hindsight_revision
    from revisions(wanted_vintage)
),

moments as (
    select
        series_id,
        method,
        count(*) as n,
        corr(real_time, final) as correlation,
        stddev_samp(final) as signal,
        sqrt(avg(revision ^ 2)) as noise,
        avg((real_time * final < 0)::double) as opposite_sign,
        count(data_revision) as n_split,
        sqrt(avg(data_revision ^ 2)) as data_noise,
        sqrt(avg(hindsight_revision ^ 2)) as hindsight_noise,
        max(delay_months) as delay_months,
        min(date) as first_date,
        max(date) as last_date
    from counted
    where counts
    group by series_id, method
),

-- Two dates always correlate perfectly, so the figures need three.
figures as (
    select *, n >= 3 and signal > 0 and not isnan(correlation) as enough
    from moments
)

select
    series_id,
    method,
    coalesce(n, 0) as n,
    case when enough then correlation end as correlation,
    case when enough then noise / signal end as noise_to_signal,
    case when enough then opposite_sign end as opposite_sign,
    coalesce(n_split, 0) as n_split,
    case when enough then data_noise / signal end as data_noise_to_signal,
    case when enough then hindsight_noise / signal end as hindsight_noise_to_signal,
    delay_months,
    first_date,
    last_date,
    final_vintage
from (select distinct series_id, method, final_vintage from counted)
left join figures using (series_id, method)
order by series_id, method
