select series_id, method, vintage, kind, date, called
from recession_calls_by_vintage
union all
-- The Sahm rule calls only peaks, at its first signal after six months without one.
select series_id, 'sahm-rule', vintage, 'peak', (date - interval 1 month)::date, date
from sahm_rule
where signal
qualify coalesce(
    date_diff('month', lag(date) over (partition by series_id, vintage order by date), date) > 6,
    true
)
