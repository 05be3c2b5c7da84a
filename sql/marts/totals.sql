-- One row per scenario and kind, plus kind `all`. Every sum in a row is over the same movements:
-- those planned both in that scenario and in `replay`. Rounding hides the order of addition.
with summed as (
    select
        airport, day, simulated, scenario,
        coalesce(kind, 'all') as kind,
        count(*) as movements,
        round(sum(observed_distance_m), 3) as observed_distance_m,
        round(sum(replay_distance_m), 3) as replay_distance_m,
        round(sum(planned_distance_m), 3) as planned_distance_m,
        round(sum(observed_taxi_time_s), 3) as observed_taxi_time_s,
        round(sum(replay_taxi_time_s), 3) as replay_taxi_time_s,
        round(sum(planned_taxi_time_s), 3) as planned_taxi_time_s,
        round(sum(replay_gate_hold_s), 3) as replay_gate_hold_s,
        round(sum(planned_gate_hold_s), 3) as planned_gate_hold_s,
        round(sum(observed_time_s), 3) as observed_time_s,
        round(sum(replay_time_s), 3) as replay_time_s,
        round(sum(planned_time_s), 3) as planned_time_s,
        round(sum(takeoff_delay_s), 3) as takeoff_delay_s,
        round(sum(model_gap_distance_m), 3) as model_gap_distance_m,
        round(sum(model_gap_time_s), 3) as model_gap_time_s,
        round(sum(gain_distance_m), 3) as gain_distance_m,
        round(sum(gain_time_s), 3) as gain_time_s,
        round(sum(gain_taxi_time_s), 3) as gain_taxi_time_s
    from flight_comparison
    where replay_time_s is not null
    group by airport, day, simulated, scenario, rollup (kind)
)

select
    airport, day, scenario, kind, movements,
    observed_distance_m, replay_distance_m, planned_distance_m,
    observed_taxi_time_s, replay_taxi_time_s, planned_taxi_time_s,
    replay_gate_hold_s, planned_gate_hold_s,
    observed_time_s, replay_time_s, planned_time_s,
    takeoff_delay_s,
    model_gap_distance_m, model_gap_time_s,
    100 * model_gap_distance_m / nullif(observed_distance_m, 0) as model_gap_distance_pct,
    100 * model_gap_time_s / nullif(observed_time_s, 0) as model_gap_time_pct,
    gain_distance_m, gain_time_s, gain_taxi_time_s,
    100 * gain_distance_m / nullif(replay_distance_m, 0) as gain_distance_pct,
    100 * gain_time_s / nullif(replay_time_s, 0) as gain_time_pct,
    100 * gain_taxi_time_s / nullif(replay_taxi_time_s, 0) as gain_taxi_time_pct,
    round(observed_distance_m - planned_distance_m, 3) as apparent_saving_distance_m,
    round(observed_time_s - planned_time_s, 3) as apparent_saving_time_s,
    100 * apparent_saving_distance_m / nullif(observed_distance_m, 0) as apparent_saving_distance_pct,
    100 * apparent_saving_time_s / nullif(observed_time_s, 0) as apparent_saving_time_pct,
    simulated
from summed
