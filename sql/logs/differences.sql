-- One row per A-CDM time: the track's minus the log's.
select
    milestone,
    count(*) as movements,
    round(median(seconds), 3) as median_s,
    round(quantile_cont(seconds, 0.1), 3) as p10_s,
    round(quantile_cont(seconds, 0.9), 3) as p90_s,
    round(if(max(seconds) >= -min(seconds), max(seconds), min(seconds)), 3) as largest_s
from (unpivot (select aobt, atot, aldt, aibt from stg_log_pairs) on columns(*) into name milestone value seconds)
group by milestone
order by list_position(['aobt', 'atot', 'aldt', 'aibt'], milestone)
