-- One row per movement, under the names that the marts use for what was seen.
select
    airport,
    day,
    simulated,
    movement_id,
    flight_id,
    kind,
    aircraft_type,
    complete,
    runway as observed_runway,
    gate as observed_gate,
    runway_time as observed_runway_time,
    taxi_distance_m as observed_distance_m,
    taxi_time_s as observed_taxi_time_s
from movements
