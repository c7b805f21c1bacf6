select
    series_id,
    method,
    date,
    real_time,
    final,
    revision,
    quasi_real_time,
    data_revision,
    hindsight_revision,
    first_vintage,
    final_vintage,
    delay_months,
    scored
from revisions(null)
order by series_id, method, date
