-- One row per scenario but `replay`: what its gain in time may be, and whether it is clear of the noise.
with flights as (
    select
        airport, day, scenario,
        sum(planned_time_s) as planned_time_s,
        -- Gains that rest on a few flights, or that cancel out, are within twice their standard error.
        2 * sqrt(sum(gain_time_s * gain_time_s)) as scatter_s
    from flight_comparison
    group by airport, day, scenario
),

seen as (
    select airport, day, unseen_pct from time_split where kind = 'all'
),

ranges as (
    select
        airport, day, totals.simulated, scenario, movements, unseen_pct, gain_time_s,
        round(gain_time_s + greatest(flights.planned_time_s - least_time_s, 0), 3) as most_gain_time_s,
        -- A placebo may gain up to half a percent.
        round(greatest(0.005 * observed_time_s, scatter_s), 3) as noise_s
    from totals
    join flights using (airport, day, scenario)
    join plan_runs using (airport, day, scenario)
    left join seen using (airport, day)
    where kind = 'all' and scenario <> 'replay'
)

select
    airport, day, scenario, gain_time_s, most_gain_time_s, noise_s,
    case
        when movements < 10 or unseen_pct > 40 then 'too_little_seen'
        when abs(gain_time_s) <= noise_s then 'within_noise'
        else 'clear'
    end as verdict,
    simulated
from ranges
