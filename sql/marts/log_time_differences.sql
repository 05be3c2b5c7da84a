-- One row per A-CDM time: the track's minus the log's.
with times as (
    select airport, day, simulated, aobt, atot, aldt, aibt from stg_log_pairs
),

differences as (
    unpivot times on aobt, atot, aldt, aibt into name milestone value seconds
)

select
    airport, day, milestone,
    count(*) as movements,
    round(avg(seconds), 3) as mean_s,
    round(median(seconds), 3) as median_s,
    round(quantile_cont(seconds, 0.1), 3) as p10_s,
    round(quantile_cont(seconds, 0.9), 3) as p90_s,
    round(if(max(seconds) >= -min(seconds), max(seconds), min(seconds)), 3) as largest_s,
    simulated
from differences
group by airport, day, simulated, milestone
