-- One row per scenario and movement, under the names that the marts use for a plan.
select
    airport,
    day,
    scenario,
    movement_id,
    runway as planned_runway,
    gate as planned_gate,
    runway_time as planned_runway_time,
    taxi_distance_m as planned_distance_m,
    taxi_time_s as planned_taxi_time_s,
    gate_hold_s as planned_gate_hold_s,
    unimpeded_time_s,
    unimpeded_time_s as unhindered_time_s  -- its name in 0.1.0
from plans
