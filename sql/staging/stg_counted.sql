-- One row per movement, tracked or logged. On a day with tracks the taxi times are theirs, because a log's
-- also hold the roll, and the two are not added together. On any other day they are the log's.
with flights as (
    select
        airport, day, simulated, movement_id, acdm.kind, acdm.runway, seen_in, block_time_source,
        coalesce(runway_time, atot, aldt) as runway_time,
        coalesce(axot_s, axit_s) as block_s,
        epoch(end_time - start_time) as tracked_s,
        complete, taxi_time_s, taxi_distance_m, hold_s, queue_s, off_map_m, unseen_m,
        bool_or(seen_in <> 'log') over (partition by airport, day) as has_tracks
    from acdm_movements as acdm
    left join movements using (airport, day, simulated, movement_id)
)

select
    airport, day, simulated, movement_id, kind, runway, runway_time,
    seen_in = 'log' as log_only,
    if(has_tracks, coalesce(complete, false), block_s is not null) as complete,
    if(has_tracks, taxi_time_s, block_s) as taxi_time_s,
    case when block_time_source = 'log' then block_s - coalesce(tracked_s, 0) end as logged_s,
    taxi_distance_m, hold_s, queue_s, off_map_m, unseen_m
from flights
