-- One row per pair of edges between which aircraft taxied on no mapped line, in either direction.
with flanked as (
    select
        airport, day, simulated, movement_id, leg, edge, length_m, x_m, y_m,
        coalesce(lag(edge ignore nulls) over route, -1) as edge_before,
        coalesce(lead(edge ignore nulls) over route, -1) as edge_after
    from route_legs
    window route as (partition by airport, day, movement_id order by leg)
)

select
    airport, day,
    least(edge_before, edge_after) as first_edge,
    greatest(edge_before, edge_after) as second_edge,
    count(distinct movement_id) as movements,
    round(sum(length_m), 3) as off_map_m,
    first(list_avg(x_m) order by length_m desc, movement_id, leg) as x_m,
    first(list_avg(y_m) order by length_m desc, movement_id, leg) as y_m,
    simulated
from flanked
where edge is null
group by airport, day, simulated, first_edge, second_edge
