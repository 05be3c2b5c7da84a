-- One row per movement, with the runway configuration, local hour and weekday of its runway time.
select
    movements.day, movement_id, kind,
    if(complete, taxi_time_s, null) as complete_taxi_time_s,
    coalesce(configuration, 'not known') as configuration,
    strftime(runway_time, '%H:00') as hour,
    dayname(movements.day) as weekday
from movements
asof left join capacity_intervals as intervals
    on movements.day = intervals.day and runway_time >= intervals.start_time
