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
    -- A taxi time needs only both ends. A distance or a sum of stops needs all that lies between them.
    complete and coalesce(unseen_s, 0) = 0 as unbroken,
    runway as observed_runway,
    gate as observed_gate,
    runway_time as observed_runway_time,
    taxi_distance_m as observed_distance_m,
    taxi_time_s as observed_taxi_time_s
from movements
