-- One row per runway and quarter hour of the clock: the mean over all days, whether it was in use or not.
with quarters as (
    select day, runway, strftime(start_time, '%H:%M') as clock, avg(queue) as queue, avg(under_way) as under_way
    from runway_queues
    group by day, runway, clock
)

select
    runway, clock,
    round(sum(queue) / (select count(distinct day) from quarters), 3) as queue,
    round(sum(under_way) / (select count(distinct day) from quarters), 3) as under_way
from quarters
group by runway, clock
order by runway, clock
