-- One row per kind, plus kind `all`: how far a flight's replay is from what was seen, either way.
select
    airport,
    day,
    coalesce(kind, 'all') as kind,
    count(*) as movements,
    round(median(abs(model_gap_time_s)), 3) as median_error_s,
    round(quantile_cont(abs(model_gap_time_s), 0.9), 3) as p90_error_s,
    simulated
from flight_comparison
where scenario = 'replay'
group by airport, day, simulated, rollup (flight_comparison.kind)
