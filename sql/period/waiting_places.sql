-- One row per square of 300 m in which aircraft were seen to wait. Each day has its own places.
select
    scenario,
    round(weighted_avg(x_m, waiting_places.wait_s)) as x_m,
    round(weighted_avg(y_m, waiting_places.wait_s)) as y_m,
    round(sum(wait_s), 3) as wait_s,
    sum(movements)::bigint as movements
from waiting_places
join period_days using (day)
where on_map and scenario = 'observed' and waiting_places.wait_s > 0
group by scenario, round(waiting_places.x_m / 300), round(waiting_places.y_m / 300)
order by x_m, y_m
