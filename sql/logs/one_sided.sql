-- The movements that only the tracks or only the log has, within the hours of the tracks.
select
    coalesce(acdm.atot, acdm.aldt) as time, seen_in, flight_id, acdm.kind, runway, stand, aircraft_type
from stg_log_pairs
join acdm_movements as acdm using (airport, day, movement_id)
where seen_in <> 'both'
order by time, movement_id
