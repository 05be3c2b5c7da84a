-- One row per change, summed over the days that list it. Its words and lines are those of its best day,
-- and of one on which it adds a runway crossing if there is any.
with listed as (
    select changes.*, placebo_s, verdict, gain_distance_m + time_weight * gain_time_s as gain
    from changes
    join advice using (day, rank)
    join period_days using (day)
    where pools_gains and on_map
),

summed as (
    select
        change_key,
        count(distinct day) as days,
        sum(flights)::bigint as flights,
        round(sum(columns('^gain_')), 3),
        first(columns('^(kind|description|.*[xy]_m)$') order by added_crossings > 0 desc nulls last, gain desc, day),
        sum(added_crossings)::bigint as added_crossings,
        round(sum(placebo_s), 3) as placebo_s,
        -- A day of release 0.2.0 has no scatter, and counts as a single flight's gain would.
        round(sqrt(sum(coalesce(scatter_s, 2 * listed.gain_time_s) ^ 2)), 3) as scatter_s,
        sum(listed.flights) filter (verdict = 'too_little_seen') as poorly_seen,
        round(sum(gain), 3) as gain
    from listed
    group by change_key
),

configured as (
    select change_key, string_agg(label, '; ' order by flights desc, label) as configurations
    from period_change_breakdown
    where dimension = 'configuration'
    group by change_key
)

select
    summed.* exclude (poorly_seen, gain),
    configurations,
    case
        when poorly_seen > flights / 2 then 'too_little_seen'
        when flights < 5 then 'too_few_flights'
        -- Without `added_crossings`, nobody can be told whether it adds one.
        when added_crossings is not null and gain_time_s > greatest(placebo_s, scatter_s) then 'clear'
        else 'within_noise'
    end as verdict
from summed
left join configured using (change_key)
order by gain desc, change_key
