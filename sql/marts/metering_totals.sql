-- One row per take-off order and use of gate holds. Every row is over the same movements.
with kinds as (
    select airport, day, movement_id, kind from stg_observed
),

routing as (
    select airport, day, movement_id, planned_runway_time as routing_time
    from stg_planned
    where scenario = 'routing'
),

flights as (
    select
        airport, day, simulated, sequence, held, gate_hold_s, taxi_time_s, delay_s,
        kind = 'departure' as departs,
        taxi_time_s * idle_fuel_kg_s as fuel_kg,
        epoch(runway_time - routing_time) as after_routing_s
    from metering
    join kinds using (airport, day, movement_id)
    left join routing using (airport, day, movement_id)
),

summed as (
    select
        airport, day, simulated, sequence, held,
        count(*) filter (departs) as departures,
        count(*) filter (gate_hold_s >= 1) as held_departures,
        round(sum(taxi_time_s) filter (departs), 3) as taxi_out_s,
        round(sum(gate_hold_s), 3) as gate_hold_s,
        max(gate_hold_s) as longest_hold_s,
        round(sum(delay_s) filter (departs), 3) as takeoff_delay_s,
        round(coalesce(sum(delay_s) filter (not departs), 0), 3) as arrival_delay_s,
        round(sum(fuel_kg) filter (departs), 3) as fuel_kg,
        round(sum(after_routing_s) filter (departs), 3) as delay_over_routing_s
    from flights
    group by airport, day, simulated, sequence, held
)

select
    airport, day, sequence, held, departures, held_departures,
    taxi_out_s, gate_hold_s, longest_hold_s, takeoff_delay_s, arrival_delay_s,
    taxi_out_s / departures as mean_taxi_out_s,
    gate_hold_s / departures as mean_gate_hold_s,
    takeoff_delay_s / departures as mean_takeoff_delay_s,
    (takeoff_delay_s - gate_hold_s) / departures as mean_taxi_wait_s,
    round(first(taxi_out_s) over not_held_first - taxi_out_s, 3) as taxi_out_moved_s,
    round(first(fuel_kg) over not_held_first - fuel_kg, 3) as fuel_moved_kg,
    round(takeoff_delay_s - first(takeoff_delay_s) over not_held_first, 3) as hold_takeoff_delay_s,
    round(arrival_delay_s - first(arrival_delay_s) over not_held_first, 3) as hold_arrival_delay_s,
    round(first(takeoff_delay_s) over fcfs_first - takeoff_delay_s, 3) as sequence_gain_s,
    100 * (1 - takeoff_delay_s / nullif(first(takeoff_delay_s) over fcfs_first, 0)) as sequence_gain_pct,
    delay_over_routing_s,
    simulated
from summed
window
    not_held_first as (partition by airport, day, sequence order by held),
    fcfs_first as (partition by airport, day, held order by sequence)
