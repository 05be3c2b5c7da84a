-- One row per movement of a day with a log. A taxi time of over 120 minutes counts in no mean.
select
    day, movement_id, acdm.kind, acdm.runway, stand, airline, route, seen_in,
    coalesce(logged_flight_id, flight_id) as flight_id,
    coalesce(aobt, aldt, atot) as start_time,
    coalesce(axot_s, axit_s) as actual_s,
    if(coalesce(axot_s, axit_s) <= 120 * 60, coalesce(axot_s, axit_s), null) as taxi_s,
    basis, reference_s, additional_s, queue_s
from acdm_movements as acdm
join additional_times using (airport, day, movement_id)
left join logged_taxi_times using (airport, day, movement_id)
where day in (select day from logged_movements)
