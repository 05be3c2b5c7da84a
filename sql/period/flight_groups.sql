-- One row per movement, with the runway configuration, local hour and weekday of its runway time.
-- A figure is null unless the track showed all of it.
with flights as (
    select
        day, movement_id, kind, observed_runway_time,
        if(complete, observed_taxi_time_s, null) as complete_taxi_time_s,
        if(unbroken, observed_distance_m, null) as taxi_distance_m,
        if(unbroken, queue_s + crossing_s + give_way_s + stand_wait_s, null) as wait_s,
        if(unbroken, unexplained_s, null) as unexplained_s
    from stg_observed
    left join taxi_times using (day, movement_id)
)

select
    flights.day, movement_id, kind, complete_taxi_time_s, taxi_distance_m, wait_s, unexplained_s,
    coalesce(configuration, 'not known') as configuration,
    strftime(observed_runway_time, '%H:00') as hour,
    dayname(flights.day) as weekday
from flights
asof left join capacity_intervals as intervals
    on flights.day = intervals.day and observed_runway_time >= intervals.start_time
