-- One row per take-off runway, plus runway `all`.
select
    airport, day,
    coalesce(acdm.runway, 'all') as runway,
    count(*) as departures,
    round(sum(pushback_waits.observed_queue_s), 3) as observed_queue_s,
    round(sum(coalesce(movements.queue_s, 0)), 3) as near_runway_s,
    round(sum(pushback_waits.queue_s), 3) as queue_s,
    round(sum(pushback_waits.tsat_queue_s), 3) as tsat_queue_s,
    acdm.simulated
from pushback_waits
join acdm_movements as acdm using (airport, day, movement_id)
left join movements using (airport, day, movement_id)
group by airport, day, acdm.simulated, rollup (acdm.runway)
