-- One row per kind, plus kind `all`.
with summed as (
    select
        kind,
        sum(movements)::bigint as movements,
        round(sum(columns(lambda c: ends_with(c, '_s') and not starts_with(c, 'held_out'))), 3)
    from time_split
    group by kind
),

-- From the flights, as a median cannot be pooled and older days have no distance in `time_split`.
flights as (
    select
        'all' as kind,
        round(median(abs(held_out_error_s)), 3) as held_out_median_error_s,
        round(avg(held_out_error_s), 3) as held_out_mean_error_s,
        count(held_out_error_s) as held_out_movements,
        round(sum(observed_distance_m), 3) as taxi_distance_m
    from taxi_times
    join stg_observed using (day, movement_id)
)

select
    summed.*,
    100 * unexplained_s / nullif(taxi_time_s, 0) as unexplained_pct,
    100 * unseen_s / nullif(taxi_time_s, 0) as unseen_pct,
    held_out_median_error_s, held_out_mean_error_s, held_out_movements, taxi_distance_m
from summed
left join flights using (kind)
order by kind
