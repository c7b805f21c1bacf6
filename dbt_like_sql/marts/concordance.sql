with leads as (
    select
        series_id,
        method,
        vintage,
        count(*) as nber_turns,
        count(lead_months) as matched_turns,
        median(lead_months) filter (kind = 'peak') as peak_lead_months,
        median(lead_months) filter (kind = 'trough') as trough_lead_months
    from nber_leads
    group by series_id, method, vintage
)

select
    series_id,
    method,
    vintage,
    stg_concordance.periods,
    stg_concordance.concordance,
    stg_concordance.under_independence,
    stg_concordance.concordance < stg_concordance.under_independence as countercyclical,
    coalesce(leads.nber_turns, 0) as nber_turns,
    coalesce(leads.matched_turns, 0) as matched_turns,
    leads.peak_lead_months,
    leads.trough_lead_months
from stg_dated
join stg_concordance using (result, component)
left join leads using (series_id, method, vintage)
order by series_id, method, vintage
