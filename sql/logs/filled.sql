-- One row: what the log gave the movements that the tracks have too.
select
    count(*) filter (stand_source = 'log') as stands,
    count(*) filter (acdm.block_time_source = 'log') as block_times,
    count(*) filter (type_source = 'log') as types,
    round(coalesce(sum(logged_s), 0), 3) as logged_s
from acdm_movements as acdm
join stg_counted using (airport, day, movement_id)
where seen_in = 'both'
