select
    result,
    component,
    kind,
    nber_date::date as nber_date,
    date::date as date,
    lead_months
from stored_nber_leads
