-- One row per kind and place, with the most waiting flights first. A day with no wait adds its passes.
with pooled as (
    select
        kind, place,
        first(x_m order by wait_s desc, day) as x_m,
        first(y_m order by wait_s desc, day) as y_m,
        sum(passes)::bigint as passes,
        sum(flights)::bigint as flights,
        round(sum(wait_s), 3) as wait_s,
        list_aggregate(flatten(list(waits_s)), 'quantile_cont', [0.1, 0.5, 0.9]) as percentiles_s
    from hot_spots
    group by kind, place
)

select
    kind, place, x_m, y_m, passes, flights,
    round(1000 * flights / passes, 3) as per_thousand,
    wait_s,
    round(percentiles_s[1], 3) as p10_s,
    round(percentiles_s[2], 3) as median_s,
    round(percentiles_s[3], 3) as p90_s
from pooled
where flights > 0 or kind = 'crossing'
order by kind, flights desc, per_thousand desc, passes desc, place
