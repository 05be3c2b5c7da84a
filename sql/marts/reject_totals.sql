-- One row per reason for leaving a track out, plus reason `all`.
select
    airport,
    day,
    coalesce(reason, 'all') as reason,
    count(*) as tracks,
    sum(rejects.points)::bigint as points,
    simulated
from rejects
group by airport, day, simulated, rollup (rejects.reason)
