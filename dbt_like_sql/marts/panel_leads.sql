with by_member as (
    select
        result,
        split_part(parameter, '.', 1) as kind,
        substr(parameter, strpos(parameter, '.') + 1) as member,
        estimate,
        lower,
        upper
    from stg_estimates
    where strpos(parameter, '.') > 0
)

select
    stg_fits.series_id,
    stg_fits.method,
    stg_fits.vintage,
    shifts.member,
    shifts.kind = 'phase_shift_after' as after_break,
    shifts.estimate as phase_shift,
    shifts.lower,
    shifts.upper,
    loadings.estimate as loading,
    loadings.lower as loading_lower,
    loadings.upper as loading_upper
from stg_fits
join by_member as shifts using (result)
join by_member as loadings using (result, member)
where shifts.kind in ('phase_shift', 'phase_shift_after') and loadings.kind = 'loading'
order by series_id, method, vintage, after_break, phase_shift desc
