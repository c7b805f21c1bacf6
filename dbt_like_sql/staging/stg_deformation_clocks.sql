select
    result,
    date::date as date,
    deformed_years,
    dual,
    undeformed_trend,
    undeformed_cycle
from stored_deformation_clocks
