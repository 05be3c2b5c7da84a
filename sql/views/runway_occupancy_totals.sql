-- One row per kind and runway, and for each of its exits or entries and wake groups.
with grouped as (
    select airport, day, simulated, kind, runway, taxiway_m, occupancy_s, touchdown_m, unnest([
        {'grouped_by': 'runway', 'name': 'all'},
        {
            'grouped_by': 'taxiway',
            'name': coalesce(taxiway, format('unnamed, at {:,} m', round(taxiway_m, -2)::bigint), 'unknown')
        },
        {'grouped_by': 'wake_group', 'name': coalesce(wake_group, 'unknown')}
    ], recursive := true)
    from runway_occupancy
)

select
    airport, day, kind, runway, grouped_by, name,
    count(*) as movements,
    round(100 * count(*) / sum(count(*)) over (partition by airport, day, kind, runway, grouped_by), 3) as share_pct,
    round(median(taxiway_m) filter (grouped_by = 'taxiway'), 1) as taxiway_m,
    count(occupancy_s) as flights,
    round(avg(occupancy_s), 3) as mean_s,
    round(quantile_cont(occupancy_s, 0.1), 3) as p10_s,
    round(median(occupancy_s), 3) as median_s,
    round(quantile_cont(occupancy_s, 0.9), 3) as p90_s,
    count(touchdown_m) as touchdowns,
    round(median(touchdown_m), 1) as touchdown_m,
    simulated
from grouped
group by airport, day, simulated, kind, runway, grouped_by, name
