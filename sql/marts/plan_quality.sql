-- One row per scenario: how much it planned, and how close to the best.
with made as (
    select airport, day, scenario, count(*) as planned from plans group by airport, day, scenario
),

missed as (
    select airport, day, scenario, count(*) as unplanned from unplanned group by airport, day, scenario
),

broken as (
    select airport, day, scenario, count(*) as observed_conflicts
    from observed_conflicts
    group by airport, day, scenario
)

select
    airport, day, scenario,
    coalesce(made.planned, 0) as planned,
    coalesce(missed.unplanned, 0) as unplanned,
    coalesce(broken.observed_conflicts, 0) as observed_conflicts,
    objective, lower_bound,
    100 * (objective - lower_bound) / nullif(lower_bound, 0) as bound_gap_pct,
    simulated
from plan_runs
left join made using (airport, day, scenario)
left join missed using (airport, day, scenario)
left join broken using (airport, day, scenario)
