-- One row per terminal and kind, over the movements of `gate_choices` that have a stand.
with flights as (
    select airport, day, observed.simulated, kind, observed_terminal, planned_terminal, unconstrained_terminal
    from gate_choices
    join stg_observed as observed using (airport, day, movement_id)
    where observed_terminal is not null
),

sides as (
    select airport, day, simulated, kind, observed_terminal as terminal, 'observed' as side from flights
    union all
    select airport, day, simulated, kind, planned_terminal, 'planned' from flights
    union all
    select airport, day, simulated, kind, unconstrained_terminal, 'unconstrained' from flights
)

select
    airport, day, terminal, kind,
    count(*) filter (side = 'observed') as observed,
    count(*) filter (side = 'planned') as planned,
    count(*) filter (side = 'unconstrained') as unconstrained,
    simulated
from sides
group by airport, day, simulated, terminal, kind
