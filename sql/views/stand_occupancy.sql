-- One row per stay on a stand. A stay has only what its day shows, so one over midnight is a row on each day.
with stand_waits as (
    select airport, day, simulated, movement_id, round(sum(duration_s), 3) as waited_s
    from explained_waits
    where cause = 'stand_wait'
    group by airport, day, simulated, movement_id
),

visits as (
    select
        airport, day, simulated, movement_id, acdm.flight_id, acdm.kind, stand, acdm.aircraft_type, airline,
        aldt, aibt, aobt, aircraft_id,
        -- The days of release 0.2.0 have no `explained_waits`.
        coalesce(waited_s, stand_wait_s) as stand_wait_s,
        max(nullif(terminal, '')) over (partition by airport, day, stand) as terminal,
        -- Without a block time, the nearest time that is known gives the order.
        if(acdm.kind = 'arrival', coalesce(aibt, end_time, aldt), coalesce(aobt, start_time, atot)) as time,
        row_number() over (partition by airport, day, stand order by time, acdm.kind desc, movement_id) as turn
    from acdm_movements as acdm
    left join movements using (airport, day, simulated, movement_id)
    left join movement_facts using (airport, day, simulated, movement_id)
    -- Nothing is known of the waits of a flight that could not be replayed.
    left join (from taxi_times where pace is not null) using (airport, day, simulated, movement_id)
    left join stand_waits using (airport, day, simulated, movement_id)
    where stand is not null
),

with_previous as (
    select
        visits.airport, visits.day, visits.simulated, visits.stand, visits.terminal, visits.turn, visits.kind,
        visits.movement_id, visits.flight_id, visits.aircraft_type, visits.aibt, visits.aobt,
        visits.stand_wait_s,
        previous.aobt > visits.aldt as occupied_at_landing,
        case
            when previous.kind is distinct from 'arrival' or visits.kind <> 'departure' then null
            when previous.aircraft_id = visits.aircraft_id then 'address'
            when previous.aircraft_id <> visits.aircraft_id then null
            when previous.aircraft_type <> visits.aircraft_type or previous.airline <> visits.airline then null
            -- Any sooner, this is the aircraft that stood there before, with a block time a little out.
            when epoch(visits.time - previous.time) >= 10 * 60 then 'order'
        end as paired_by
    from visits
    left join visits as previous
        on (previous.airport, previous.day, previous.stand) = (visits.airport, visits.day, visits.stand)
        and previous.turn = visits.turn - 1
),

numbered as (
    select
        *,
        kind = 'arrival' as arrives,
        count(*) filter (paired_by is null) over (partition by airport, day, stand order by turn) as stay
    from with_previous
)

select
    airport, day, stand, stay,
    max(terminal) as terminal,
    max(movement_id) filter (arrives) as arrival_id,
    max(movement_id) filter (not arrives) as departure_id,
    max(flight_id) filter (arrives) as arrival_flight_id,
    max(flight_id) filter (not arrives) as departure_flight_id,
    max(aircraft_type) as aircraft_type,
    max(paired_by) as paired_by,
    max(aibt) as aibt,
    max(aobt) as aobt,
    round(epoch(max(numbered.aobt) - max(numbered.aibt)), 3) as turnaround_s,
    bool_or(occupied_at_landing) as occupied_at_landing,
    max(stand_wait_s) filter (arrives) as stand_wait_s,
    simulated
from numbered
group by airport, day, simulated, stand, stay
