-- One row per way of choosing stands. Both are over the same movements.
with flights as (
    select
        airport, day, compared.simulated,
        observed_gate, observed_distance_m, observed_time_s, replay_distance_m, replay_time_s,
        planned_gate, planned_distance_m, planned_time_s,
        -- What flight_comparison counts a gain from, so that this table and `totals` give one figure.
        planned_distance_m + gain_distance_m as baseline_distance_m,
        planned_time_s + gain_time_s as baseline_time_s,
        unconstrained_gate, unconstrained_distance_m, unconstrained_time_s
    from flight_comparison as compared
    join gate_choices using (airport, day, movement_id)
    where scenario = 'gate_choice' and replay_time_s is not null
),

chosen as (
    select
        airport, day, simulated, method,
        observed_gate, observed_distance_m, observed_time_s, replay_distance_m, replay_time_s,
        baseline_distance_m, baseline_time_s,
        if(method = 'constrained', planned_gate, unconstrained_gate) as gate,
        if(method = 'constrained', planned_distance_m, unconstrained_distance_m) as distance_m,
        if(method = 'constrained', planned_time_s, unconstrained_time_s) as time_s
    from flights, (values ('constrained'), ('unconstrained')) as methods (method)
),

summed as (
    select
        airport, day, simulated, method,
        count(*) as movements,
        count(*) filter (gate != observed_gate) as moved,
        round(sum(observed_distance_m), 3) as observed_m,
        round(sum(observed_time_s), 3) as observed_s,
        round(sum(replay_distance_m), 3) as replay_m,
        round(sum(replay_time_s), 3) as replay_s,
        round(sum(distance_m), 3) as chosen_m,
        round(sum(time_s), 3) as chosen_s,
        round(sum(baseline_distance_m - distance_m), 3) as gain_distance_m,
        round(sum(baseline_time_s - time_s), 3) as gain_time_s
    from chosen
    group by airport, day, simulated, method
)

select
    airport, day, method, movements, moved,
    gain_distance_m,
    100 * gain_distance_m / nullif(replay_m, 0) as gain_distance_pct,
    gain_time_s,
    100 * gain_time_s / nullif(replay_s, 0) as gain_time_pct,
    100 * (1 - chosen_m / nullif(observed_m, 0)) as apparent_saving_distance_pct,
    100 * (1 - chosen_s / nullif(observed_s, 0)) as apparent_saving_time_pct,
    simulated
from summed
