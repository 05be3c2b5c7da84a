-- One row per change, summed over the days that list it. Its words and lines are those of its best day.
with listed as (
    select changes.*, gain_distance_m + time_weight * gain_time_s as gain
    from changes
    join period_days using (day)
    where pools_gains and on_map
)

select
    change_key,
    count(distinct day) as days,
    sum(flights)::bigint as flights,
    round(sum(columns('^gain_')), 3),
    first(columns('^(kind|description|.*[xy]_m)$') order by gain desc, day)
from listed
group by change_key
order by round(sum(gain), 3) desc, change_key
