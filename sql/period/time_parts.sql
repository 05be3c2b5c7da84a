-- One row per kind and part of the taxi time, plus part `taxi_time_s` for the whole.
select
    kind, part,
    round(sum(total_s), 3) as total_s,
    sum(flights)::bigint as flights,
    round(weighted_avg(mean_s, time_parts.flights), 3) as mean_s
from time_parts
group by kind, part
order by kind, part
