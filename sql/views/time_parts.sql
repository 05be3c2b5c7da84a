-- One row per kind and part of the taxi time, plus part `taxi_time_s` for the whole.
with flights as (
    select
        airport, day, simulated, kind, complete, unbroken,
        observed_taxi_time_s as taxi_time_s,
        moving_s, pushback_s, engine_start_s, line_up_s,
        queue_s, crossing_s, give_way_s, stand_wait_s, unexplained_s, unseen_s
    from taxi_times
    join stg_observed using (airport, day, simulated, movement_id)
),

parts as (
    select
        airport, day, simulated, kind, part, seconds,
        case part
            when 'taxi_time_s' then complete
            when 'moving_s' then unbroken
            when 'pushback_s' then complete and seconds >= 1
            else seconds >= 1
        end as was_seen
    from (unpivot flights on columns('_s$') into name part value seconds)
)

select
    airport, day, kind, part,
    round(sum(seconds), 3) as total_s,
    count(*) filter (was_seen) as flights,
    round(avg(seconds) filter (was_seen), 3) as mean_s,
    simulated
from parts
group by airport, day, simulated, kind, part
