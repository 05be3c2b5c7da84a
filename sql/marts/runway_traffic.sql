-- One row per kind and runway direction.
select
    airport, day, movements.kind, movements.runway,
    count(*) as movements,
    round(avg(taxi_distance_m) filter (where complete), 3) as mean_taxi_distance_m,
    round(avg(hold_s) filter (where complete), 3) as mean_hold_s,
    round(avg(taxi_time_s) filter (where complete), 3) as mean_taxi_time_s,
    round(avg(additional_s), 3) as additional_taxi_time_s,
    movements.simulated
from movements
join additional_times using (airport, day, movement_id)
group by airport, day, movements.simulated, movements.kind, movements.runway
