select
    stg_dated.series_id,
    stg_dated.method,
    stg_dated.vintage,
    stg_nber_leads.kind,
    stg_nber_leads.nber_date,
    stg_nber_leads.date,
    stg_nber_leads.lead_months::integer as lead_months
from stg_dated
join stg_nber_leads using (result, component)
order by series_id, method, vintage, nber_date, kind desc
