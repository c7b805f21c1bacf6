select
    input_hash,
    last_date::date as last_date,
    date::date as date,
    cycle
from stored_refits
where cycle is not null
-- A later backfill stores a longer list for the same fit, which repeats the earlier rows.
qualify row_number() over (partition by input_hash, last_date order by cycle) = 1
