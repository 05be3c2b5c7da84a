-- One row per runway and number under way. `rate` is the mean of the take-offs in the next quarter hour.
select
    runway, under_way,
    sum(minutes)::bigint as minutes,
    sum(takeoffs)::bigint as takeoffs,
    round(sum(saturation_counts.takeoffs) / sum(saturation_counts.minutes), 3) as rate
from saturation_counts
group by runway, under_way
order by runway, under_way
