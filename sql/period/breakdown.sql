-- One row per runway configuration, hour and weekday: means per flight, and how the daily means spread.
with planned as (
    select day, movement_id, observed_time_s, planned_time_s, observed_distance_m, planned_distance_m, gain_time_s
    from flight_comparison
    join period_days using (day)
    where pools_gains and scenario = featured and replay_time_s is not null
),

flights as (
    select *
    from (unpivot period_flight_groups on configuration, hour, weekday into name dimension value label)
    left join planned using (day, movement_id)
),

means as (
    select
        dimension, label, day,
        count(*) as movements,
        count(complete_taxi_time_s) filter (kind = 'arrival') as taxi_in_flights,
        count(complete_taxi_time_s) filter (kind = 'departure') as taxi_out_flights,
        count(wait_s) as wait_flights,
        count(gain_time_s) as planned_flights,
        avg(complete_taxi_time_s) filter (kind = 'arrival') as taxi_in_s,
        avg(complete_taxi_time_s) filter (kind = 'departure') as taxi_out_s,
        avg(wait_s) as traffic_wait_s,
        avg(columns('^(observed|planned|gain)_'))
    from flights
    group by dimension, label, rollup (day)
),

spreads as (
    select
        dimension, label,
        count(*) as days,
        quantile_cont(traffic_wait_s, 0.1) as p10_traffic_wait_s,
        quantile_cont(traffic_wait_s, 0.9) as p90_traffic_wait_s,
        quantile_cont(gain_time_s, 0.1) as p10_gain_time_s,
        quantile_cont(gain_time_s, 0.9) as p90_gain_time_s
    from means
    where day is not null
    group by dimension, label
)

select dimension, label, days, movements, round(columns('_[ms]$'), 3), columns('_flights$')
from means
join spreads using (dimension, label)
where day is null
order by dimension, label
