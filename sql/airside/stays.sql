-- The rows of `stand_occupancy`, worked out once for the queries that read them.
select * exclude (airport, simulated) from stand_occupancy order by day, stand, stay
