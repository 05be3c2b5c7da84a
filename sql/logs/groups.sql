-- One row per kind and group. `hour` is the local hour of the off-block or the landing.
with grouped as (
    select kind, taxi_s, reference_s, additional_s, queue_s, basis, unnest([
        {'grouping': 'all', 'name': 'all'},
        {'grouping': 'day', 'name': day::varchar},
        {'grouping': 'hour', 'name': strftime(start_time, '%H')},
        {'grouping': 'day_hour', 'name': strftime(start_time, '%Y-%m-%d %H')},
        {'grouping': 'runway', 'name': runway},
        {'grouping': 'stand', 'name': stand},
        {'grouping': 'airline', 'name': airline},
        {'grouping': 'route', 'name': route}
    ], recursive := true)
    from log_flights
)

select
    "grouping", kind, name,
    count(*) as movements,
    count(taxi_s) as timed,
    round(avg(taxi_s), 3) as taxi_s,
    count(additional_s) as with_reference,
    count(*) filter (basis = 'model') as on_model,
    round(avg(reference_s), 3) as reference_s,
    round(avg(additional_s), 3) as additional_s,
    round(sum(grouped.additional_s), 3) as total_additional_s,
    round(avg(queue_s), 3) as queue_s
from grouped
where name is not null
group by "grouping", kind, name
order by "grouping", kind, name
