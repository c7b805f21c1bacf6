select
    result,
    component,
    date::date as date,
    kind
from stored_turning_points
