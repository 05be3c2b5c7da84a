-- One row per scenario but `replay`: what its gain in time may be, and whether it is clear of the noise.
with flights as (
    select airport, day, scenario, sum(planned_time_s) as planned_time_s
    from flight_comparison
    group by airport, day, scenario
)

select
    airport, day, scenario,
    gain as gain_time_s,
    round(gain + greatest(planned_time_s - least_time_s, 0), 3) as most_gain_time_s,
    greatest(placebo, scatter) as noise_s,
    verdict,
    lever_gains.simulated
from lever_gains
join flights using (airport, day, scenario)
join plan_runs using (airport, day, scenario)
where baseline = 'replay' and measure = 'time_s'
