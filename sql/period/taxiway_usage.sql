-- One row per scenario, kind and edge, over the days of one layout. Days of release 0.2.0 add no flights.
select
    scenario, kind, edge,
    round(sum(observed_m), 3) as observed_m,
    round(sum(planned_m), 3) as planned_m,
    round(sum(unseen_m), 3) as unseen_m,
    sum(observed_flights)::bigint as observed_flights,
    sum(planned_flights)::bigint as planned_flights,
    sum(unseen_flights)::bigint as unseen_flights
from taxiway_usage
join period_days using (day)
where on_map and (pools_gains or scenario = 'observed')
group by scenario, kind, edge
order by scenario, kind, edge
