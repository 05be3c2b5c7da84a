-- One row per kind, plus kind `all`.
select
    kind,
    sum(movements)::bigint as movements,
    sum(complete)::bigint as complete,
    round(sum(taxi_distance_m), 3) as taxi_distance_m,
    round(sum(taxi_time_s), 3) as taxi_time_s,
    round(weighted_avg(mean_taxi_time_s, traffic.complete), 3) as mean_taxi_time_s,
    round(sum(logged_s), 3) as logged_s,
    100 * sum(unseen_m) / nullif(sum(traffic.taxi_distance_m) filter (unseen_m is not null), 0) as unseen_distance_pct
from traffic
group by kind
order by kind
