-- One row per day and place where aircraft were seen to wait. `pool_places` merges the days' places.
select day, scenario, runway, x_m, y_m, wait_s, movements
from waiting_places
join period_days using (day)
where on_map and scenario = 'observed' and wait_s > 0
order by day, place
