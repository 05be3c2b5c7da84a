-- One row per day. All but `movements` and the share are means per flight. Plans are the featured scenario's.
with seen as (
    select
        day,
        max(movements) filter (kind = 'all') as movements,
        max(mean_taxi_time_s) filter (kind = 'arrival') as taxi_in_s,
        max(mean_taxi_time_s) filter (kind = 'departure') as taxi_out_s,
        max(taxi_distance_m / traffic.movements) filter (kind = 'all') as taxi_distance_m
    from traffic
    group by day
),

split as (
    select day, traffic_wait_s / movements as traffic_wait_s, unexplained_s / movements as unexplained_s, unseen_pct
    from time_split
    where kind = 'all'
),

planned as (
    select
        day, verdict,
        observed_time_s / movements as observed_time_s,
        planned_time_s / movements as planned_time_s,
        observed_distance_m / movements as observed_distance_m,
        planned_distance_m / movements as planned_distance_m,
        totals.gain_time_s / movements as gain_time_s,
        gain_distance_m / movements as gain_distance_m
    from totals
    join gain_ranges using (day, scenario)
    join period_days using (day)
    where pools_gains and kind = 'all' and scenario = featured
)

select
    day, coalesce(movements, 0) as movements, taxi_in_s, taxi_out_s, taxi_distance_m,
    traffic_wait_s, unexplained_s, unseen_pct,
    observed_time_s, planned_time_s, observed_distance_m, planned_distance_m,
    gain_time_s, gain_distance_m, verdict
from period_days
left join seen using (day)
left join split using (day)
left join planned using (day)
order by day
