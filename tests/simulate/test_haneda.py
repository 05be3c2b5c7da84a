"""The built-in Haneda against the real layout, and its default day against Chen and Hanaoka (2022)."""

import json

import numpy as np
import polars as pl
import pytest
import shapely

from taxitrace.airport.access import runway_access
from taxitrace.airport.builtin import builtin_airport
from taxitrace.airport.load import load_airport
from taxitrace.airport.model import EdgeKind
from taxitrace.airport.reach import Reach
from taxitrace.extract.extraction import extract
from taxitrace.simulate.demo import write_demo
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import simulate
from taxitrace.tracks.read import read_tracks

MAIN_TAXIWAYS = "ABCDEGHJKLMPRSVW"
TERMINALS = {"T1": range(1, 25), "T2": range(46, 85), "T3": range(105, 156)}
LOCAL_HOUR = pl.col("runway_time").dt.convert_time_zone("Asia/Tokyo").dt.hour()


@pytest.fixture(scope="module")
def haneda():
    return load_airport("RJTT")


@pytest.fixture(scope="module")
def real(shared_data):
    return load_airport(shared_data / "haneda" / "RJTT.apt.dat")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    _, paths = write_demo(folder)
    return paths, pl.read_csv(
        next(folder.glob("truth*")), schema_overrides={"gate": pl.String}, try_parse_dates=True
    )


def moved(xy, source, target):
    return target.projection.to_metres(*source.projection.to_degrees(np.atleast_2d(xy)))


def points_on(edges):
    return shapely.get_coordinates(shapely.segmentize([shapely.LineString(edge.xy) for edge in edges], 25))


def terminal_of(gate):
    number = gate.rstrip("LR")
    return next(
        (name for name, numbers in TERMINALS.items() if number.isdigit() and int(number) in numbers), None
    )


def extracted(paths, airport):
    return extract(read_tracks(paths, timezone=airport.timezone).points, airport).movements


def test_it_is_found_by_either_code(haneda):
    assert builtin_airport("hnd").code == haneda.code == "RJTT"
    assert builtin_airport("LFPO") is None


def test_every_stand_is_joined_to_every_runway_as_drawn(haneda):
    reach, names = Reach(haneda), set(haneda.stand_by_name)
    assert not any(edge.inferred for edge in haneda.edges)
    for access in runway_access(haneda).values():
        assert reach.stands_on(reach.after(driving_path.arc for driving_path in access.exits)) == names
        assert reach.stands_on(reach.before(driving_path.arc for driving_path in access.entries)) == names


def test_runways_lie_on_the_real_ones(haneda, real):
    assert haneda.directions.keys() == real.directions.keys()
    for name, direction in haneda.directions.items():
        assert np.linalg.norm(moved(direction.start_xy, haneda, real) - real.directions[name].start_xy) < 2


@pytest.mark.parametrize("name", MAIN_TAXIWAYS)
def test_a_main_taxiway_lies_on_real_paint_and_has_its_real_name(haneda, real, shared_data, name):
    xy = points_on(edge for edge in haneda.edges if edge.name == name and edge.kind != EdgeKind.STAND)
    paint = shapely.STRtree(real.edge_lines)
    off_m = paint.query_nearest(
        shapely.points(moved(xy, haneda, real)), return_distance=True, all_matches=False
    )[1]
    corners = np.flatnonzero(np.bincount(haneda.arc_nodes[:, 0]) == 2)
    at_corner = shapely.dwithin(shapely.multipoints(haneda.node_xy[corners]), shapely.points(xy), 15)
    # The schematic is square where the paint bends.
    assert (off_m <= np.where(at_corner, 30, 15)).all()

    features = json.loads((shared_data / "haneda" / "RJTT.taxiways.geojson").read_text())["features"]
    named = [
        shapely.geometry.shape(each["geometry"]) for each in features if each["properties"]["ref"] == name
    ]
    in_metres = shapely.transform(
        shapely.union_all(named), lambda at: haneda.projection.to_metres(at[:, 1], at[:, 0])
    )
    assert (shapely.distance(in_metres, shapely.points(xy)) <= 15).mean() > 0.7


def test_every_real_terminal_stand_is_there(haneda, real):
    wanted = {
        name: stand for name, stand in real.stand_by_name.items() if name.isdigit() and terminal_of(name)
    }
    assert len(wanted) > 80
    for name, stand in wanted.items():
        ours = haneda.stand_by_name[name]
        assert (
            np.linalg.norm(moved(haneda.node_xy[ours.node], haneda, real) - real.node_xy[stand.node]) <= 15
        ), name
        assert (ours.terminal, ours.passenger) == (terminal_of(name), True)


@pytest.mark.parametrize("wind", ["south", "north"])
def test_tracks_on_the_real_layout_extract_on_the_schematic(haneda, real, wind, tmp_path):
    traffic = simulate(real, wind=wind, hours=(17, 18))
    both = traffic.truth.join(extracted(write_traffic(traffic, tmp_path), haneda), on="flight_id")
    assert len(both) == len(traffic.truth) > 60
    assert both["runway"].equals(both["runway_right"])
    assert both["taxi_distance_m_right"].sum() == pytest.approx(both["taxi_distance_m"].sum(), rel=0.02)
    at_terminals = [pair for pair in both.select("gate", "gate_right").rows() if terminal_of(pair[0])]
    assert len(at_terminals) > 50
    assert [haneda.stand_by_name[found].terminal for _, found in at_terminals] == [
        terminal_of(gate) for gate, _ in at_terminals
    ]


@pytest.mark.slow
def test_the_default_day_is_near_the_papers(demo):
    _, truth = demo
    assert len(truth) == pytest.approx(1200, abs=10)
    assert set(truth.select("kind", "runway").rows()) == {
        ("arrival", "22"), ("arrival", "23"), ("departure", "16L"), ("departure", "16R"),
    }  # fmt: skip
    hour = truth.filter(LOCAL_HOUR == 17)
    assert len(hour.filter(kind="departure")) == pytest.approx(34, abs=3)
    assert len(hour.filter(kind="arrival")) == pytest.approx(40, abs=3)
    assert hour["taxi_distance_m"].sum() == pytest.approx(237_550, rel=0.1)
    assert hour["taxi_time_s"].sum() == pytest.approx(31_240, rel=0.1)


@pytest.mark.slow
def test_departures_queue_in_the_evening(demo):
    departures = demo[1].filter(kind="departure")
    evening_s, afternoon_s = (
        departures.filter(LOCAL_HOUR.is_in(hours))["hold_s"].mean() for hours in ([18, 19], [13, 14])
    )
    assert evening_s > max(90, 1.5 * afternoon_s)


def test_j_and_k_are_one_way_by_custom(haneda):
    points = simulate(haneda, hours=(17, 18), noise_m=0).points.sort("flight_id", "time")
    xy = haneda.projection.to_metres(points["latitude"], points["longitude"])
    for name, sign in (("K", 1), ("J", -1)):
        longest = max((edge for edge in haneda.edges if edge.name == name), key=lambda edge: edge.length_m)
        middle = shapely.LineString(longest.xy).centroid.buffer(30)
        on_it = shapely.contains_xy(middle, *xy[1:].T)
        assert on_it.sum() > 20 and (sign * np.diff(xy[:, 0])[on_it] >= 0).all()


@pytest.mark.slow
def test_extraction_recovers_the_default_day(haneda, demo):
    paths, truth = demo
    both = truth.join(extracted(paths, haneda), on="flight_id", how="left")
    right = both.filter(*(pl.col(name) == pl.col(f"{name}_right") for name in ("kind", "runway", "gate")))
    assert len(right) >= 0.99 * len(truth)
    assert both["taxi_distance_m_right"].sum() == pytest.approx(truth["taxi_distance_m"].sum(), rel=0.02)
