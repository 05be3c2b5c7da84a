-- One row per kind, plus kind `all`: where the observed taxi time went.
with summed as (
    select
        airport, day, simulated,
        coalesce(kind, 'all') as kind,
        count(*) as movements,
        round(sum(observed_taxi_time_s), 3) as taxi_time_s,
        round(sum(moving_s), 3) as moving_s,
        round(sum(pushback_s), 3) as pushback_s,
        round(sum(engine_start_s), 3) as engine_start_s,
        round(sum(line_up_s), 3) as line_up_s,
        round(sum(queue_s), 3) as queue_s,
        round(sum(crossing_s), 3) as crossing_s,
        round(sum(give_way_s), 3) as give_way_s,
        round(sum(stand_wait_s), 3) as stand_wait_s,
        round(sum(unexplained_s), 3) as unexplained_s,
        round(sum(unseen_s), 3) as unseen_s,
        round(median(abs(held_out_error_s)), 3) as held_out_median_error_s,
        round(avg(held_out_error_s), 3) as held_out_mean_error_s,
        count(held_out_error_s) as held_out_movements,
        round(sum(observed_distance_m), 3) as taxi_distance_m
    from taxi_times
    join stg_observed using (airport, day, simulated, movement_id)
    group by airport, day, simulated, rollup (kind)
)

select
    airport, day, kind, movements, taxi_time_s,
    moving_s, pushback_s, engine_start_s, line_up_s,
    queue_s, crossing_s, give_way_s, stand_wait_s, unexplained_s, unseen_s,
    100 * unexplained_s / nullif(taxi_time_s, 0) as unexplained_pct,
    100 * unseen_s / nullif(taxi_time_s, 0) as unseen_pct,
    held_out_median_error_s, held_out_mean_error_s,
    round(queue_s + crossing_s + give_way_s + stand_wait_s, 3) as traffic_wait_s,
    held_out_movements, taxi_distance_m,
    simulated
from summed
