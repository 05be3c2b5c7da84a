-- One row per scenario and airline, plus airline `all`.
select
    scenario, airline,
    sum(movements)::bigint as movements,
    sum(winners)::bigint as winners,
    sum(losers)::bigint as losers,
    round(sum(gain_time_s), 3) as gain_time_s,
    round(sum(airline_gains.gain_time_s) / sum(airline_gains.movements), 3) as mean_gain_time_s,
    round(sum(gain_distance_m), 3) as gain_distance_m,
    max(longest_loss_s) as longest_loss_s
from airline_gains
join period_days using (day)
where pools_gains
group by scenario, airline
order by scenario, airline
