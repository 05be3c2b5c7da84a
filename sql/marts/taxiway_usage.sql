-- One row per scenario, kind and edge used. Both sides cover the movements that the scenario planned.
-- Scenario `observed` covers every movement, and has no planned side.
with covered as (
    select airport, day, scenario, movement_id from plans
    union all
    select airport, day, 'observed' as scenario, movement_id from movements
),

-- A day has a million plan points, and joining them on a number takes less than half the time.
flights as materialized (
    select
        airport, day, simulated, scenario, movement_id, kind,
        row_number() over (order by airport, day, scenario, movement_id) as flight
    from covered
    join stg_observed using (airport, day, movement_id)
),

vertices as materialized (
    select flight, point, edge, x_m, y_m, phase in ('pushback', 'taxi') as taxis
    from plan_points
    join flights using (airport, day, scenario, movement_id)
),

legs as (
    select flight, edge, length_m as observed_m, 0 as planned_m, unseen, true as is_observed
    from route_legs
    join flights using (airport, day, movement_id)
    union all
    select
        tail.flight, tail.edge, 0 as observed_m,
        sqrt((head.x_m - tail.x_m) ^ 2 + (head.y_m - tail.y_m) ^ 2) as planned_m,
        false as unseen, false as is_observed
    from vertices as tail
    join vertices as head on head.flight = tail.flight and head.point = tail.point + 1
    where tail.taxis
),

-- A flight counts once on an edge, whether it covers only a part or is pushed back along it and returns.
passes as (
    select
        flight, edge,
        sum(observed_m) as observed_m,
        sum(planned_m) as planned_m,
        sum(legs.observed_m * unseen::int) as unseen_m,
        bool_or(is_observed) as is_observed,
        bool_or(legs.is_observed and not unseen) as was_seen
    from legs
    where edge is not null
    group by flight, edge
)

select
    airport, day, scenario, kind, edge,
    round(sum(observed_m), 3) as observed_m,
    case when scenario != 'observed' then round(sum(planned_m), 3) end as planned_m,
    round(sum(unseen_m), 3) as unseen_m,
    count(*) filter (is_observed) as observed_flights,
    case when scenario != 'observed' then count(*) filter (passes.planned_m > 0) end as planned_flights,
    count(*) filter (is_observed and not was_seen) as unseen_flights,
    simulated
from passes
join flights using (flight)
group by airport, day, simulated, scenario, kind, edge
