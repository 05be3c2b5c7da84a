-- One row per scenario and kind, plus kind `all`, over the days whose gains are pooled.
with summed as (
    select
        scenario, kind,
        count(*) as days,
        sum(movements)::bigint as movements,
        round(sum(columns('_[ms]$')), 3)
    from totals
    join period_days using (day)
    where pools_gains
    group by scenario, kind
)

select
    summed.*,
    100 * model_gap_time_s / nullif(observed_time_s, 0) as model_gap_time_pct,
    100 * gain_distance_m / nullif(replay_distance_m, 0) as gain_distance_pct,
    100 * gain_time_s / nullif(replay_time_s, 0) as gain_time_pct
from summed
order by scenario, kind
