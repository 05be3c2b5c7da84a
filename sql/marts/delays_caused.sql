-- One row per flight that others waited for. A wait counts for the flight at the head of its chain, and not
-- for those that only passed it on, so no wait counts twice.
select
    airport, day,
    root_movement_id as movement_id,
    count(distinct explained_waits.movement_id) as flights_held,
    round(sum(duration_s), 3) as delay_s,
    round(coalesce(sum(duration_s) filter (cause in ('queue', 'crossing')), 0), 3) as runway_delay_s,
    simulated
from explained_waits
group by airport, day, simulated, root_movement_id
