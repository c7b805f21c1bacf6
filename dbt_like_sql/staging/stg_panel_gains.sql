select
    result,
    date::date as date,
    member,
    frequency,
    gain
from stored_panel_gains
