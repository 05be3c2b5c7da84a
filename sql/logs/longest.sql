-- The movements with the longest taxi times.
select day, flight_id, kind, runway, stand, route, start_time, actual_s, additional_s
from log_flights
where actual_s is not null
order by actual_s desc, movement_id
limit 50
