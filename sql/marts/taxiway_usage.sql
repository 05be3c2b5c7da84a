-- One row per scenario, kind and edge used. Both sides cover the movements that the scenario planned.
-- Scenario `observed` covers every movement, and has no planned side.
with covered as (
    select airport, day, scenario, movement_id from plans
    union all
    select airport, day, 'observed' as scenario, movement_id from movements
),

planned_legs as (
    select
        airport, day, scenario, movement_id, edge, phase,
        sqrt((lead(x_m) over route - x_m) ^ 2 + (lead(y_m) over route - y_m) ^ 2) as length_m
    from plan_points
    window route as (partition by airport, day, scenario, movement_id order by point)
),

legs as (
    select airport, day, scenario, movement_id, edge, length_m as observed_m, 0 as planned_m, unseen
    from route_legs
    join covered using (airport, day, movement_id)
    union all
    select airport, day, scenario, movement_id, edge, 0 as observed_m, length_m as planned_m, false as unseen
    from planned_legs
    where phase in ('pushback', 'taxi')
)

select
    airport, day, scenario, kind, edge,
    round(sum(observed_m), 3) as observed_m,
    case when scenario != 'observed' then round(sum(planned_m), 3) end as planned_m,
    round(sum(legs.observed_m * unseen::int), 3) as unseen_m,
    simulated
from legs
join stg_observed using (airport, day, movement_id)
where edge is not null
group by airport, day, simulated, scenario, kind, edge
