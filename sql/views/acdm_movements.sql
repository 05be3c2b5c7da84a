-- One row per movement, under the names of Airport Collaborative Decision Making.
with milestones as (
    select
        airport, day, simulated, movement_id, flight_id, kind, aircraft_type, runway,
        gate as stand,
        -- Any other track starts or ends somewhere on a taxiway.
        complete and gate is not null as at_stand,
        case when kind = 'departure' and at_stand then start_time end as aobt,
        -- Not runway_time, which is the start of the roll.
        case when kind = 'departure' then end_time end as atot,
        case when kind = 'arrival' then runway_time end as aldt,
        case when kind = 'arrival' and at_stand then end_time end as aibt
    from movements
)

select
    airport, day, movement_id, flight_id, kind, aircraft_type, runway, stand,
    aobt, atot, aldt, aibt,
    epoch(atot - aobt) as axot_s,
    epoch(aibt - aldt) as axit_s,
    simulated
from milestones
