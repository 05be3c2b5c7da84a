-- One row per stand and local hour: the minutes that turnarounds stood there, on the mean day.
with hours as (
    select stand, aibt, aobt, unnest(generate_series(date_trunc('hour', aibt), aobt, interval 1 hour)) as start_time
    from airside_stays
    where turnaround_s is not null
)

select
    stand,
    hour(start_time) as hour,
    round(
        sum(epoch(least(aobt, start_time + interval 1 hour) - greatest(aibt, start_time))) / 60
        / (select count(distinct day) from airside_stays),
        3
    ) as occupied_min
from hours
group by stand, hour(start_time)
order by stand, hour
