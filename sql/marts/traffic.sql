-- One row per kind, plus kind `all`, over every movement, tracked or logged, planned or not.
select
    airport,
    day,
    coalesce(kind, 'all') as kind,
    count(*) as movements,
    count(*) filter (where movements.complete) as complete,
    round(sum(movements.taxi_distance_m), 3) as taxi_distance_m,
    round(sum(movements.taxi_time_s), 3) as taxi_time_s,
    round(avg(movements.taxi_time_s) filter (where movements.complete), 3) as mean_taxi_time_s,
    round(sum(movements.hold_s), 3) as hold_s,
    round(sum(movements.queue_s), 3) as queue_s,
    round(sum(movements.off_map_m), 3) as off_map_m,
    round(sum(movements.unseen_m), 3) as unseen_m,
    100 * sum(movements.unseen_m) / nullif(sum(movements.taxi_distance_m), 0) as unseen_distance_pct,
    count(*) filter (where movements.log_only) as log_only,
    round(sum(movements.logged_s), 3) as logged_s,
    simulated
from stg_counted as movements
group by airport, day, simulated, rollup (movements.kind)
