-- One row per day with a movement. Planned movements count first, so that a run over a few hours
-- gets an hour that it planned.
with planned as (
    select distinct airport, day, movement_id, true as has_plan from plans
),

slots as (
    select
        airport, day, simulated,
        time_bucket(interval 5 minute, runway_time) as start_time,
        count(*) as seen,
        count(has_plan) as with_plan
    from movements
    left join planned using (airport, day, movement_id)
    group by airport, day, simulated, time_bucket(interval 5 minute, runway_time)
),

hours as (
    select
        airport, day, simulated, start_time,
        (sum(seen) over next_hour)::bigint as movements,
        sum(with_plan) over next_hour as planned_movements
    from slots
    window next_hour as (
        partition by airport, day
        order by epoch(start_time)
        range between current row and 55 * 60 following
    )
)

select airport, day, start_time, movements, simulated
from hours
qualify row_number() over (partition by airport, day order by planned_movements desc, movements desc, start_time) = 1
