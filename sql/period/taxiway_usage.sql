-- One row per scenario, kind and edge, over the days of one layout.
select
    scenario, kind, edge,
    round(sum(observed_m), 3) as observed_m,
    round(sum(planned_m), 3) as planned_m,
    round(sum(unseen_m), 3) as unseen_m
from taxiway_usage
join period_days using (day)
where on_map and (pools_gains or scenario = 'observed')
group by scenario, kind, edge
order by scenario, kind, edge
