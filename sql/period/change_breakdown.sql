-- One row per change and runway configuration, hour or weekday in which it reroutes flights.
with rerouted as (
    select day, change_key, unnest(movement_ids) as movement_id
    from changes
    join period_days using (day)
    where pools_gains and on_map
),

grouped as (
    select change_key, configuration, hour, weekday
    from rerouted
    join period_flight_groups using (day, movement_id)
)

select
    change_key, dimension, label,
    count(*) as flights,
    100 * count(*) / sum(count(*)) over (partition by change_key, dimension) as share_pct
from (unpivot grouped on configuration, hour, weekday into name dimension value label)
group by change_key, dimension, label
order by change_key, dimension, label
