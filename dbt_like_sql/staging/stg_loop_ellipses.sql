select
    result,
    date::date as date,
    first_cycle,
    second_cycle,
    major,
    minor,
    tilt
from stored_loop_ellipses
