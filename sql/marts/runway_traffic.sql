-- One row per kind and runway direction.
with queued as (
    select airport, day, runway, min(holds.start_time) as joined_time, runway_time
    from holds
    join movements using (airport, day, movement_id)
    where reason in ('queue', 'line_up')
    group by airport, day, movement_id, runway, runway_time
),

steps as (
    select airport, day, runway, joined_time as time, 1 as step from queued
    union all
    select airport, day, runway, runway_time, -1 from queued
),

lengths as (
    select airport, day, runway, sum(step) over (partition by airport, day, runway order by time) as aircraft
    from steps
),

queues as (
    select airport, day, runway, max(aircraft)::bigint as aircraft from lengths group by airport, day, runway
),

means as (
    select
        airport, day, movements.simulated, movements.kind, movements.runway,
        count(*) as movements,
        round(avg(taxi_distance_m) filter (unbroken), 3) as mean_taxi_distance_m,
        round(avg(hold_s) filter (unbroken), 3) as mean_hold_s,
        round(avg(taxi_time_s) filter (movements.complete), 3) as mean_taxi_time_s,
        round(avg(additional_s), 3) as additional_taxi_time_s,
        count(*) filter (movements.complete) as complete,
        count(additional_s) as with_reference,
        count(*) filter (unbroken) as unbroken,
        bool_and(log_only) as is_untracked
    from stg_counted as movements
    left join stg_observed using (airport, day, movement_id)
    join additional_times using (airport, day, movement_id)
    where movements.runway is not null
    group by airport, day, movements.simulated, movements.kind, movements.runway
)

select
    airport, day, kind, runway, movements,
    mean_taxi_distance_m, mean_hold_s, mean_taxi_time_s, additional_taxi_time_s,
    complete, with_reference, unbroken,
    case when kind = 'departure' and not is_untracked then coalesce(aircraft, 0) end as longest_queue,
    simulated
from means
left join queues using (airport, day, runway)
