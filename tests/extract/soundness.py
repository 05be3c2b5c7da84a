"""What every extraction must satisfy, whatever the tracks."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl
import shapely

from taxitrace.columns.movements import CROSSINGS, HOLDS, MOVEMENTS, POINT_OUTCOMES, REJECTS, ROUTE_LEGS


def assert_sound(found, points, airport):
    for table in (MOVEMENTS, ROUTE_LEGS, HOLDS, CROSSINGS, REJECTS, POINT_OUTCOMES):
        frame = getattr(found, table.name)
        assert frame.schema == table.schema
        assert not frame.select(table.key).is_duplicated().any(), table.name
        assert all(column.drop_nulls().is_finite().all() for column in frame.select(pl.col(pl.Float64)))
    _assert_every_point_is_accounted_for(found, points)
    routes = found.route_legs.partition_by("movement_id", as_dict=True)
    for movement in found.movements.iter_rows(named=True):
        assert movement["start_time"] <= movement["runway_time"] <= movement["end_time"], movement
        legs = routes.get((movement["movement_id"],))
        assert (legs is None) == (movement["taxi_distance_m"] is None) == (movement["taxi_time_s"] is None)
        if legs is None:
            assert not movement["complete"]
        else:
            _assert_one_path(legs, airport)
            _assert_same_stretch(movement, legs, airport)


def _assert_every_point_is_accounted_for(found, points):
    outcomes = found.point_outcomes
    assert outcomes.select("source", "line").equals(points.select("source", "line"))
    owners = outcomes["movement_id"].is_not_null().cast(int) + outcomes["reject_id"].is_not_null().cast(int)
    assert (owners == (outcomes["quality"] != "duplicate").cast(int)).all()
    assert found.rejects["points"].sum() == outcomes["reject_id"].count()


def _assert_one_path(legs, airport):
    lines = [np.column_stack(xy) for xy in legs.select("x_m", "y_m").rows()]
    assert all(np.allclose(one[-1], other[0]) for one, other in pairwise(lines))
    assert np.allclose([np.hypot(*np.diff(xy, axis=0).T).sum() for xy in lines], legs["length_m"], atol=0.01)
    assert (legs["start_time"][1:] == legs["end_time"][:-1]).all()
    assert (legs["start_time"] <= legs["end_time"]).all()
    assert legs["pushback"].cast(int).is_sorted(descending=True)
    mapped = legs.filter(pl.col("edge").is_not_null())
    for column, end in (("from_m", 0), ("to_m", -1)):
        on_edge = shapely.line_interpolate_point(
            airport.edge_lines[mapped["edge"]], mapped[column].to_numpy()
        )
        drawn = mapped.select(pl.col("x_m", "y_m").list.get(end)).to_numpy()
        assert np.allclose(shapely.get_coordinates(on_edge), drawn, atol=0.01)


def _assert_same_stretch(movement, legs, airport):
    departs = movement["kind"] == "departure"
    times = ("start_time", "runway_time") if departs else ("runway_exit_time", "end_time")
    assert (legs["start_time"][0], legs["end_time"][-1]) == tuple(movement[name] for name in times)
    assert abs((movement[times[1]] - movement[times[0]]).total_seconds() - movement["taxi_time_s"]) < 0.002
    assert abs(legs["length_m"].sum() - movement["taxi_distance_m"]) < 0.002
    assert movement["queue_s"] <= movement["hold_s"] <= movement["taxi_time_s"]
    ends = [np.array([legs["x_m"][end][end], legs["y_m"][end][end]]) for end in (0, -1)]
    stand_xy, runway_xy = ends if departs else ends[::-1]
    runway = airport.runways[airport.directions[movement["runway"]].runway]
    if movement["runway_offset_m"] < 0 or not departs:  # the map's runway may be short
        reach = 1000 * np.diff(runway.ends_xy, axis=0) / np.hypot(*np.diff(runway.ends_xy, axis=0).T)
        pavements = [
            runway.polygon(),
            replace(runway, ends_xy=runway.ends_xy + [[-1], [1]] * reach).polygon(),
        ]
    else:
        pavements = [runway.polygon()]
    edges = pavements if departs else shapely.boundary(pavements)
    assert shapely.distance(edges, shapely.Point(runway_xy)).min() < 2, movement
    if movement["complete"]:
        assert np.allclose(stand_xy, airport.node_xy[airport.stand_by_name[movement["gate"]].node], atol=0.5)
