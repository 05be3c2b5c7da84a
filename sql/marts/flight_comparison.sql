-- One row per scenario and planned movement. A `time_s` counts from ready: taxi time plus gate hold.
with joined as (
    select
        airport, day, simulated, scenario, movement_id, flight_id, kind, aircraft_type, complete,
        observed_runway, planned_runway, observed_gate, planned_gate,
        observed_runway_time, replay_runway_time, planned_runway_time,
        observed_distance_m, replay_distance_m, planned_distance_m,
        observed_taxi_time_s, replay_taxi_time_s, planned_taxi_time_s,
        replay_gate_hold_s, planned_gate_hold_s, unimpeded_time_s,
        -- A departure is ready at its observed off-block time, so no observed one has a gate hold.
        observed_taxi_time_s as observed_time_s,
        replay_taxi_time_s + coalesce(replay_gate_hold_s, 0) as replay_time_s,
        planned_taxi_time_s + coalesce(planned_gate_hold_s, 0) as planned_time_s,
        -- Where the replay is slower or longer than the track, the excess comes off the gain.
        scenario <> 'replay' and profile is distinct from 'paper' and replay_taxi_time_s is not null as is_capped
    from stg_planned
    join stg_observed using (airport, day, movement_id)
    left join stg_replay using (airport, day, movement_id)
    left join (select airport, day, scenario, profile from plan_runs) using (airport, day, scenario)
)

select
    airport, day, scenario, movement_id, flight_id, kind, aircraft_type, complete,
    observed_runway, planned_runway, observed_gate, planned_gate,
    observed_runway_time, replay_runway_time, planned_runway_time,
    observed_distance_m, replay_distance_m, planned_distance_m,
    observed_taxi_time_s, replay_taxi_time_s, planned_taxi_time_s,
    replay_gate_hold_s, planned_gate_hold_s,
    observed_time_s, replay_time_s, planned_time_s,
    unimpeded_time_s,
    case when kind = 'departure' then epoch(planned_runway_time - replay_runway_time) end as takeoff_delay_s,
    observed_distance_m - replay_distance_m as model_gap_distance_m,
    observed_time_s - replay_time_s as model_gap_time_s,
    if(is_capped, least(replay_distance_m, observed_distance_m), replay_distance_m) - planned_distance_m
        as gain_distance_m,
    if(is_capped, least(replay_time_s, observed_time_s), replay_time_s) - planned_time_s as gain_time_s,
    if(is_capped, least(replay_taxi_time_s, observed_taxi_time_s), replay_taxi_time_s) - planned_taxi_time_s
        as gain_taxi_time_s,
    simulated
from joined
