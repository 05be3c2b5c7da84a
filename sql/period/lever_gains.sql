-- One row per scenario, baseline and measure. A bias adds up over days, but scatter adds in quadrature:
-- so a small gain that recurs can be clear over a period, and within the noise on each of its days.
with summed as (
    select
        scenario, baseline, measure,
        bool_and(is_step) as is_step,
        sum(movements)::bigint as movements,
        sum(lever_gains.movements) filter (verdict = 'too_little_seen') as poorly_seen,
        round(sum(gain), 3) as gain,
        round(sum(placebo), 3) as placebo,
        round(sqrt(sum(scatter * scatter)), 3) as scatter
    from lever_gains
    join period_days using (day)
    where pools_gains
    group by scenario, baseline, measure
)

select
    scenario, baseline, measure, is_step, movements, gain, placebo, scatter,
    case
        when poorly_seen > movements / 2 then 'too_little_seen'
        when abs(gain) <= greatest(placebo, scatter) then 'within_noise'
        else 'clear'
    end as verdict
from summed
order by scenario, baseline, measure
