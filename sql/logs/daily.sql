-- One row per day. All but `movements` are means per flight.
select
    name::date as day,
    sum(movements)::bigint as movements,
    max(taxi_s) filter (kind = 'arrival') as taxi_in_s,
    max(taxi_s) filter (kind = 'departure') as taxi_out_s,
    max(additional_s) filter (kind = 'arrival') as additional_in_s,
    max(additional_s) filter (kind = 'departure') as additional_out_s
from log_groups
where "grouping" = 'day'
group by name
order by day
