-- One row per scenario but `replay`.
with ranges as (
    select scenario, round(sum(most_gain_time_s), 3) as most_gain_time_s
    from gain_ranges
    join period_days using (day)
    where pools_gains
    group by scenario
)

select scenario, gain as gain_time_s, most_gain_time_s, greatest(placebo, scatter) as noise_s, verdict
from period_lever_gains
join ranges using (scenario)
where baseline = 'replay' and measure = 'time_s'
order by scenario
