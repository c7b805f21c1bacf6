select
    series_id,
    method,
    n,
    correlation,
    noise_to_signal,
    opposite_sign,
    n_split,
    data_noise_to_signal,
    hindsight_noise_to_signal,
    delay_months,
    first_date,
    last_date,
    final_vintage
from scoreboard(null, null, null)
order by series_id, method
