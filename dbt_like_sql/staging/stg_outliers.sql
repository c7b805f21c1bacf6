select
    result,
    date::date as date,
    member,
    observed
from stored_outliers
