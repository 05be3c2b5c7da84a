-- One row per day. Times and distances are means, each over as many flights as its `_flights` column says.
-- Plans are the featured scenario's.
with seen as (
    select
        day,
        count(*) as movements,
        round(avg(complete_taxi_time_s) filter (kind = 'arrival'), 3) as taxi_in_s,
        round(avg(complete_taxi_time_s) filter (kind = 'departure'), 3) as taxi_out_s,
        round(avg(taxi_distance_m), 3) as taxi_distance_m,
        round(avg(wait_s), 3) as traffic_wait_s,
        round(avg(unexplained_s), 3) as unexplained_s,
        count(complete_taxi_time_s) filter (kind = 'arrival') as taxi_in_flights,
        count(complete_taxi_time_s) filter (kind = 'departure') as taxi_out_flights,
        count(taxi_distance_m) as distance_flights,
        count(wait_s) as wait_flights
    from period_flight_groups
    group by day
),

logged as (
    select day, log_only from traffic where kind = 'all'
),

split as (
    select day, unseen_pct from time_split where kind = 'all'
),

mapped as (
    select day, count(observed_flights) > 0 as has_usage_counts from taxiway_usage group by day
),

planned as (
    select
        day, verdict,
        movements as planned_flights,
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
    day, coalesce(movements, 0) + coalesce(log_only, 0) as movements, taxi_in_s, taxi_out_s, taxi_distance_m,
    traffic_wait_s, unexplained_s, unseen_pct,
    observed_time_s, planned_time_s, observed_distance_m, planned_distance_m,
    gain_time_s, gain_distance_m, verdict,
    taxi_in_flights, taxi_out_flights, distance_flights, wait_flights, planned_flights, has_usage_counts
from period_days
left join seen using (day)
left join logged using (day)
left join split using (day)
left join mapped using (day)
left join planned using (day)
order by day
