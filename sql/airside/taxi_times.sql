-- The rows of `standard_taxi_times`, worked out once. The most used come first.
select * exclude (airport, simulated)
from standard_taxi_times
order by own_flights desc, kind, runway, stand
