-- One row per runway with departures planned under `runway_choice`.
with departures as (
    select airport, day, simulated, observed_runway, planned_runway
    from flight_comparison
    where scenario = 'runway_choice' and kind = 'departure'
),

sides as (
    select airport, day, simulated, observed_runway as runway, false as is_plan, false as moved from departures
    union all
    select airport, day, simulated, planned_runway, true, planned_runway != observed_runway from departures
)

select
    airport, day, runway,
    count(*) filter (not is_plan) as observed,
    count(*) filter (is_plan) as planned,
    count(*) filter (moved) as moved_here,
    simulated
from sides
group by airport, day, simulated, runway
