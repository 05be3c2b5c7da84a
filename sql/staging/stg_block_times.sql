-- One row per movement, with its time from off-block to take-off, or from landing to in-block.
-- `left_out` says why EUROCONTROL's method does not count it.
with de_iced as (
    select distinct airport, day, movement_id, true as is_de_iced from holds where reason = 'de_icing'
)

select
    airport, day, simulated, movement_id, acdm.kind, stand, acdm.runway,
    case when complete then taxi_distance_m end as taxi_distance_m,
    coalesce(axot_s, axit_s, epoch(end_time - start_time)) as actual_s,
    case
        when block_time_source is null or stand is null or acdm.runway is null then 'incomplete'
        when actual_s > 120 * 60 then 'over_120_minutes'
        when is_de_iced or acdm.de_iced then 'de_iced'
    end as left_out
from acdm_movements as acdm
left join movements using (airport, day, simulated, movement_id)
left join de_iced using (airport, day, movement_id)
