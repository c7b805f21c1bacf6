with by_member as (
    select
        series_id,
        method,
        vintage,
        split_part(parameter, '.', 1) as kind,
        substr(parameter, strpos(parameter, '.') + 1) as member,
        estimate,
        lower,
        upper
    from estimates
    where strpos(parameter, '.') > 0
)

select
    series_id,
    method,
    vintage,
    shifts.member,
    shifts.kind = 'phase_shift_after' as after_break,
    shifts.estimate as phase_shift,
    shifts.lower,
    shifts.upper,
    loadings.estimate as loading,
    loadings.lower as loading_lower,
    loadings.upper as loading_upper
from by_member as shifts
join by_member as loadings using (series_id, method, vintage, member)
where shifts.kind in ('phase_shift', 'phase_shift_after') and loadings.kind = 'loading'
order by series_id, method, vintage, after_break, phase_shift desc
