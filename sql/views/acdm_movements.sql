-- One row per movement, under the names of Airport Collaborative Decision Making.
-- A value is the track's where the track shows it, and else the log's.
with tracked as (
    select
        airport, day, simulated, movement_id, flight_id, kind, aircraft_type, runway, gate,
        -- Any other track starts or ends somewhere on a taxiway.
        complete and gate is not null as at_stand,
        case when kind = 'departure' and at_stand then start_time end as aobt,
        -- Not runway_time, which is the start of the roll.
        case when kind = 'departure' then end_time end as atot,
        case when kind = 'arrival' then runway_time end as aldt,
        case when kind = 'arrival' and at_stand then end_time end as aibt,
        start_time, end_time,
        nullif(regexp_extract(flight_id, '^([A-Z]{3})[0-9][0-9A-Z]{0,3}$', 1), '') as airline
    from movements
),

milestones as (
    select
        airport, day, simulated, movement_id,
        coalesce(tracked.flight_id, logged.flight_id) as flight_id,
        coalesce(tracked.kind, logged.kind) as kind,
        coalesce(tracked.aircraft_type, logged.aircraft_type) as aircraft_type,
        coalesce(tracked.runway, logged.runway) as runway,
        coalesce(tracked.gate, logged.stand) as stand,
        -- An aircraft that was seen moving had left its stand, whatever the log says.
        coalesce(tracked.aobt, if(logged.aobt is null, null, least(logged.aobt, start_time))) as aobt,
        coalesce(tracked.atot, logged.atot) as atot,
        coalesce(tracked.aldt, logged.aldt) as aldt,
        coalesce(tracked.aibt, if(logged.aibt is null, null, greatest(logged.aibt, end_time))) as aibt,
        sobt, sibt, origin, destination, route,
        coalesce(tracked.airline, logged.airline) as airline,
        coalesce(de_iced, false) as de_iced,
        logged.flight_id as logged_flight_id,
        case when logged.kind is null then 'tracks' when tracked.kind is null then 'log' else 'both' end as seen_in,
        case
            when tracked.gate is not null and gave_stand is not true then 'tracks'
            when logged.stand is not null then 'log'
        end as stand_source,
        case
            when at_stand then 'tracks'
            when coalesce(logged.aobt, logged.aibt) is not null then 'log'
        end as block_time_source,
        case
            when tracked.aircraft_type is not null and gave_type is not true then 'tracks'
            when logged.aircraft_type is not null then 'log'
        end as type_source,
        case when tracked.airline is not null then 'tracks' when logged.airline is not null then 'log' end as airline_source
    from tracked
    full join logged_movements as logged using (airport, day, simulated, movement_id)
)

select
    airport, day, movement_id, flight_id, kind, aircraft_type, runway, stand,
    aobt, atot, aldt, aibt,
    epoch(atot - aobt) as axot_s,
    epoch(aibt - aldt) as axit_s,
    sobt, sibt, origin, destination, route, airline, de_iced, logged_flight_id,
    seen_in, stand_source, block_time_source, type_source, airline_source,
    simulated
from milestones
