"""`airport update`: what three aircraft used is added to the map, and nothing else."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from extract.damage import noise, offset, thin
from extract.scenes import (
    ARRIVAL_M,
    DEPARTURE_M,
    Track,
    airport,
    arrival,
    as_points,
    at_stand,
    departure,
    extracted,
    on_final,
    summary,
)
from typer.testing import CliRunner

from taxitrace.airport.additions import additions
from taxitrace.airport.build import build_airport
from taxitrace.airport.check import check_layout
from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.invariants import find_defects
from taxitrace.airport.load import load_airport
from taxitrace.airport.osm import read_overpass
from taxitrace.cli.main import build_app
from taxitrace.extract.caveats import caveat_warnings, count_caveats
from taxitrace.extract.mapping.update import update_map
from taxitrace.extract.settings import ExtractSettings
from taxitrace.tracks.read import read_tracks


def fleet(track, count=3, from_s=0, **columns):
    frames = [
        track.points(f"F{from_s}-{each}", at_s=from_s + 1000 * each, **columns) for each in range(count)
    ]
    return noise(1.5)(pl.concat(frames), np.random.default_rng(0))


def updated(layout, *frames):
    update = update_map(as_points(pl.concat(frames)), layout, ExtractSettings())
    new, known = update.airport, {each.name for each in additions(layout)}
    assert all(update.aircraft[each.name] >= 3 for each in additions(new) if each.name not in known)
    assert not find_defects(new)
    kept = shapely.union_all(new.edge_lines).buffer(2.5)
    assert shapely.covers(kept, layout.edge_lines).all()
    assert layout.stand_by_name.keys() <= new.stand_by_name.keys()
    return new


def kinds(layout):
    return [each.kind for each in additions(layout)]


@pytest.mark.parametrize("every_s", [1, 5])
def test_a_missing_exit_is_added_where_it_is(every_s):
    points = thin(every_s)(fleet(arrival()), np.random.default_rng(0))
    old = airport(without="A2")
    found = extracted(points, layout=old)
    assert "airport update" in caveat_warnings(count_caveats(found.movements, found.rejects))[0]
    new = updated(old, points)
    assert kinds(new) == ["taxiway"]
    added = shapely.union_all(new.edge_lines[[edge.inferred for edge in new.edges]])
    assert shapely.LineString([(1740, 0), (1800, 0), (1800, 200), (1740, 200)]).buffer(15).covers(added)
    movements = extracted(points, layout=new).movements
    assert movements["off_map_m"].sum() == 0
    assert movements["taxi_distance_m"].to_list() == pytest.approx([ARRIVAL_M] * 3, rel=0.02)
    assert updated(new, points) is new


def test_two_aircraft_or_one_aircraft_three_times_add_nothing():
    old = airport(without="A2")
    assert updated(old, fleet(arrival(), count=2)) is old
    assert updated(old, fleet(arrival(), count=4, aircraft_id="abcdef")) is old


def test_vehicles_noise_and_biased_sensors_add_nothing():
    random = np.random.default_rng(0)
    road = Track(500, 500).wait(300).go((2500, 500), (2500, 280), (1700, 280), speed=11).wait(300)
    frames = (
        fleet(road, 5, aircraft_type=None),
        noise(9)(fleet(departure(), 6, from_s=10_000), random),
        offset(18, 0)(fleet(arrival(), 4, from_s=20_000), random),
        thin(20)(fleet(departure(), 8, from_s=30_000), random),
    )
    assert updated(airport(), *frames) is airport()


def test_a_new_runway_comes_with_its_taxiways():
    landing = on_final(y=900).land(y=900).go((1800, 200), (1600, 200), (1600, 350), (1250, 350), (1250, 430))
    leaving = at_stand().wait(60).push_back().go((1000, 350), (1000, 200), (0, 200), (0, 900), (30, 900))
    points = fleet(landing.wait(60)), fleet(leaving.wait(15).take_off(y=900), from_s=5000)
    new = updated(airport(), *points)
    assert kinds(new) == ["runway", "taxiway", "taxiway"]
    direction = new.directions["09C"]  # the left and the right one are taken
    assert direction.start_xy == pytest.approx((0, 900), abs=300)
    assert abs(direction.heading_xy[1]) < 0.002
    found = extracted(*points, layout=new)
    assert summary(found) == [("arrival", "09C", "2")] * 3 + [("departure", "09C", "2")] * 3
    assert found.movements["off_map_m"].sum() == 0
    assert check_layout(new).connected_stands == set("1234")


@pytest.mark.parametrize("short_m", [300, 1300])
def test_a_runway_that_is_mapped_short_is_extended(short_m):
    new = updated(airport(runway_from_x=short_m), points := fleet(departure()))
    (added,) = additions(new)
    assert (added.kind, added.name) == ("runway extension", "09L/27R")
    assert added.length_m == pytest.approx(short_m, abs=50)
    movements = extracted(points, layout=new).movements
    assert movements["taxi_distance_m"].to_list() == pytest.approx([DEPARTURE_M] * 3, abs=15)
    assert movements["off_map_m"].sum() == 0


def test_a_stand_is_added_where_aircraft_park_and_not_where_they_are_lost():
    to_apron = on_final().land().go((1800, 200), (2400, 200))
    parks = Track(0, 0)
    parks.rows = list(to_apron.rows)
    lost = to_apron.go((2700, 200), (2700, 400))
    points = fleet(parks.go((2400, 400), speed=4).wait(120)), fleet(lost, from_s=5000)
    new = updated(airport(), *points)
    (stand,) = (each for each in new.stands if each.inferred)
    assert new.node_xy[stand.node] == pytest.approx((2400, 400), abs=5)
    assert stand.name in check_layout(new).connected_stands
    assert extracted(*points, layout=new).movements["gate"].to_list() == [stand.name] * 3 + [None] * 3


def test_the_command_writes_a_file_that_keeps_the_flags_and_is_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_geojson(replace(airport(without="A2", runway_from_x=300), code="OLD"), tmp_path / "old.geojson")
    parks = on_final().land().go((1800, 200), (2400, 200)).go((2400, 300), speed=4).wait(120)
    points = pl.concat([fleet(parks), fleet(departure(), from_s=5000)])
    points.select("time", "flight_id", "latitude", "longitude").write_csv("tracks.csv")
    result = CliRunner().invoke(
        build_app(), ["airport", "update", "old.geojson", "tracks.csv", "-o", "new.geojson"]
    )
    assert "runway extension" in result.stdout and result.stdout.endswith("new.geojson\n")
    assert kinds(load_airport("new.geojson")) == ["runway extension", "taxiway", "stand"]
    CliRunner().invoke(build_app(), ["airport", "show", "new.geojson"])
    assert "to be reviewed: 1 runway extension, 1 taxiway, 1 stand." in (tmp_path / "OLD.html").read_text()


@pytest.fixture(scope="module")
def orly(shared_data):
    layout = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    points = read_tracks([shared_data / "orly" / "adsb-2021-10-07.csv.gz"], timezone="UTC").points
    return layout, points, extracted(points, layout=layout).movements


def test_orlys_whole_map_needs_nothing(orly):
    assert updated(orly[0], orly[1]) is orly[0]


@pytest.mark.parametrize(
    ("ways", "pier", "before", "within_3_percent"),
    [("06/24 W1 L4 W43", "A", 21, 54), ("07/25 W35 LR L4", "D", 37, 58)],
)
def test_orly_without_a_runway_some_taxiways_and_a_pier(
    shared_data, orly, ways, pier, before, within_3_percent
):
    def is_kept(aeroway="", ref="", **_):
        return not ref.startswith(pier) if aeroway == "parking_position" else ref not in ways.split()

    _, points, whole = orly
    elements = json.loads((shared_data / "orly" / "LFPO.overpass.json").read_bytes())["elements"]
    old = build_airport(
        read_overpass({"elements": [each for each in elements if is_kept(**each.get("tags", {}))]})
    )
    assert len(extracted(points, layout=old).movements) == before
    found = extracted(points, layout=updated(old, points)).movements
    both = found.join(whole, on=["flight_id", "kind", "runway"], suffix="_whole")
    assert len(both) == len(found) == len(whole)
    distance_m, whole_m = both["taxi_distance_m"].fill_null(0), both["taxi_distance_m_whole"].fill_null(0)
    assert distance_m.sum() == pytest.approx(whole_m.sum(), rel=0.01)
    assert ((distance_m - whole_m).abs() <= 0.03 * whole_m).sum() >= within_3_percent
