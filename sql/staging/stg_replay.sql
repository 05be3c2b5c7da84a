-- One row per movement of the scenario that every gain is measured from.
select
    airport,
    day,
    movement_id,
    runway_time as replay_runway_time,
    taxi_distance_m as replay_distance_m,
    taxi_time_s as replay_taxi_time_s,
    gate_hold_s as replay_gate_hold_s,
    unimpeded_time_s as replay_unimpeded_time_s,
    unimpeded_time_s as replay_unhindered_time_s  -- its name in 0.1.0
from plans
where scenario = 'replay'
