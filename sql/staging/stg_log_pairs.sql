-- One row per movement of a day with both tracks and a log, with what each of the two says of it.
-- A logged movement outside the hours of the tracks could not have been seen, and is left out.
with hours as (
    select airport, day, min(runway_time) as first_time, max(runway_time) as last_time
    from movements
    semi join logged_movements using (airport, day)
    group by airport, day
)

select
    airport, day, simulated, movement_id,
    coalesce(movements.kind, logged.kind) as kind,
    movements.kind is not null as is_tracked,
    logged.kind is not null as is_logged,
    matched_by,
    movements.runway <> logged.runway as other_runway,
    movements.gate <> logged.stand as other_stand,
    movements.aircraft_type <> logged.aircraft_type as other_type,
    case when complete and gate is not null then epoch(start_time - aobt) end as aobt,
    epoch(end_time - atot) as atot,
    epoch(runway_time - aldt) as aldt,
    case when complete and gate is not null then epoch(end_time - aibt) end as aibt
from movements
full join logged_movements as logged using (airport, day, simulated, movement_id)
join hours using (airport, day)
where movements.kind is not null or coalesce(logged.atot, logged.aldt) between first_time and last_time
