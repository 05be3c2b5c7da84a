-- One row for all stays, and one for each terminal, aircraft type and stand. An unknown one has no name.
with grouped as (
    select arrival_id, departure_id, turnaround_s, occupied_at_landing, stand_wait_s, unnest([
        {'grouped_by': 'all', 'name': 'all'},
        {'grouped_by': 'terminal', 'name': terminal},
        {'grouped_by': 'aircraft_type', 'name': aircraft_type},
        {'grouped_by': 'stand', 'name': stand}
    ], recursive := true)
    from airside_stays
)

select
    grouped_by, name,
    count(arrival_id) as arrivals,
    count(departure_id) as departures,
    count(turnaround_s) as turnarounds,
    round(quantile_cont(turnaround_s, 0.1), 3) as p10_s,
    round(median(turnaround_s), 3) as median_s,
    round(quantile_cont(turnaround_s, 0.9), 3) as p90_s,
    count(occupied_at_landing) as after_a_departure,
    if(after_a_departure > 0, count(*) filter (occupied_at_landing), null) as occupied_at_landing,
    count(stand_wait_s) as replayed,
    if(replayed > 0, count(*) filter (stand_wait_s >= 1), null) as waited,
    round(sum(stand_wait_s), 3) as stand_wait_s
from grouped
group by grouped_by, name
order by grouped_by, arrivals + departures desc, name
