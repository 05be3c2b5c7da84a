-- One row per kind, plus kind `all`: the mean additional taxi time, and what it rests on.
select
    airport,
    day,
    coalesce(kind, 'all') as kind,
    count(*) as movements,
    count(*) filter (where basis = 'percentile') as on_percentile,
    count(*) filter (where basis = 'model') as on_model,
    count(*) filter (where additional_s is null) as left_out,
    round(avg(additional_s), 3) as additional_taxi_time_s,
    round(avg(additional_s) filter (where basis = 'percentile'), 3) as percentile_additional_taxi_time_s,
    simulated
from additional_times
group by airport, day, simulated, rollup (additional_times.kind)
