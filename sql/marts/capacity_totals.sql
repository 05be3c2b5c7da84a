-- One row per day that has a movement.
select
    airport, day,
    count(*) as intervals,
    sum(observed_departure_queue)::bigint as observed_departure_queue,
    sum(best_arrival_queue)::bigint as best_arrival_queue,
    sum(best_departure_queue)::bigint as best_departure_queue,
    max(capacity_intervals.observed_departure_queue) as longest_observed_queue,
    max(capacity_intervals.best_arrival_queue + capacity_intervals.best_departure_queue) as longest_best_queue,
    bool_and(proved) as proved,
    simulated
from capacity_intervals
group by airport, day, simulated
