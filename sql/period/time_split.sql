-- One row per kind, plus kind `all`.
with summed as (
    select
        kind,
        sum(movements)::bigint as movements,
        round(sum(columns(lambda c: ends_with(c, '_s') and not starts_with(c, 'held_out'))), 3)
    from time_split
    group by kind
),

held_out as (
    select
        'all' as kind,
        round(median(abs(held_out_error_s)), 3) as held_out_median_error_s,
        round(avg(held_out_error_s), 3) as held_out_mean_error_s
    from taxi_times
)

select
    summed.*,
    100 * unexplained_s / nullif(taxi_time_s, 0) as unexplained_pct,
    100 * unseen_s / nullif(taxi_time_s, 0) as unseen_pct,
    held_out_median_error_s, held_out_mean_error_s
from summed
left join held_out using (kind)
order by kind
