import json
import math
from collections import defaultdict

import numpy as np
import pytest
import shapely
from airport.sketch import assert_sound

from taxitrace.airport.access import runway_access
from taxitrace.airport.check import check_layout
from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.load import load_airport
from taxitrace.common.errors import UserError

LAYOUTS = {
    "orly/LFPO.overpass.json": ("LFPO", "Europe/Paris", "02/20 06/24 07/25"),
    "zurich/LSZH.overpass.json": ("LSZH", "Europe/Zurich", "10/28 14/32 16/34"),
    "layouts/EHAM.overpass.json": ("EHAM", "Europe/Amsterdam", "04/22 06/24 09/27 18C/36C 18L/36R 18R/36L"),
    "layouts/RJBB.overpass.json": ("RJBB", "Asia/Tokyo", "06L/24R 06R/24L"),
    "layouts/RKSI.apt.dat": ("RKSI", "Asia/Seoul", "15L/33R 15R/33L 16/34"),
    "layouts/RJTT-2016-routing-rows.apt.dat": ("RJTT", "Asia/Tokyo", "04/22 05/23 16L/34R 16R/34L"),
    "layouts/LFPG.apt.dat.gz": ("LFPG", "Europe/Paris", "08L/26R 08R/26L 09L/27R 09R/27L"),
    "haneda/RJTT.apt.dat": ("RJTT", "Asia/Tokyo", "04/22 05/23 16L/34R 16R/34L"),
}
every_layout = pytest.mark.parametrize("name", LAYOUTS)
each_source = pytest.mark.parametrize("name", [name for name in LAYOUTS if "LSZH" in name or "RJTT" in name])


def connected_stands(airport):
    """The rulebook's route rules again, with no code from the product's turns or floods."""
    leaving, bearing = defaultdict(list), {}
    for arc, (tail, _) in enumerate(airport.arc_nodes.tolist()):
        line = shapely.LineString(airport.arc_xy(arc))
        east, north = np.subtract(line.interpolate(10).coords[0], line.coords[0])
        bearing[arc] = math.degrees(math.atan2(east, north))
        leaving[tail].append(arc)

    def stands_from(arcs, backwards):
        queue, seen = list(arcs), set(arcs)
        for arc in queue:
            edge = airport.edges[arc // 2]
            for onward in leaving[airport.arc_nodes[arc, 1]]:
                other = airport.edges[onward // 2]
                turn = abs((bearing[onward] - bearing[arc ^ 1]) % 360 - 180)
                if (
                    onward not in seen
                    and other is not edge
                    and other.kind != "runway"
                    and not (other.one_way and onward % 2 != backwards)
                    and (edge.kind != "stand" or (other.kind, other.name) == ("stand", edge.name))
                    and (turn <= 125 or other.kind == "stand")
                ):
                    seen.add(onward)
                    queue.append(onward)
        nodes = set(airport.arc_nodes[queue, 1].tolist())
        return {stand.name for stand in airport.stands if stand.node in nodes}

    found = set(airport.stand_by_name)
    for access in runway_access(airport).values():
        if access.exits:
            found &= stands_from([exit.arc for exit in access.exits], backwards=False)
        if access.entries:
            found &= stands_from([entry.arc ^ 1 for entry in access.entries], backwards=True)
    return found


@every_layout
def test_the_airport_and_its_runways_are_named(real_airport, name):
    airport = real_airport(name)
    runways = " ".join(runway.name for runway in airport.runways)
    assert (airport.code, airport.timezone, runways) == LAYOUTS[name]
    for direction in airport.directions.values():
        bearing_deg = np.degrees(np.arctan2(*direction.heading_xy))
        assert abs((bearing_deg - 10 * int(direction.name[:2]) + 180) % 360 - 180) < 20


@every_layout
def test_nearly_every_stand_is_connected(real_airport, name):
    airport = real_airport(name)
    check = check_layout(airport)
    assert not [fault for fault in check.faults if fault.kind == "runway"]
    assert check.connected_stands == connected_stands(airport)
    assert len(check.connected_stands) >= 0.95 * len(airport.stands) > 0


@every_layout
def test_the_graph_is_sound(real_airport, name):
    assert_sound(real_airport(name))


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name.endswith(".json")])
def test_no_named_stand_is_lost(real_airport, shared_data, name):
    tags = [element.get("tags", {}) for element in json.loads((shared_data / name).read_bytes())["elements"]]
    names = {tag["ref"] for tag in tags if tag.get("aeroway") == "parking_position" and "ref" in tag}
    shared_lines = {name for name in names if set(name) & set("-;,/")}
    assert names - shared_lines - set(real_airport(name).stand_by_name) == set()


@each_source
def test_our_file_gives_the_same_airport_back(real_airport, name, tmp_path):
    write_geojson(real_airport(name), tmp_path / "first.geojson")
    write_geojson(load_airport(tmp_path / "first.geojson"), tmp_path / "second.geojson")
    assert (tmp_path / "first.geojson").read_bytes() == (tmp_path / "second.geojson").read_bytes()


@each_source
def test_a_save_with_fewer_decimals_keeps_the_stands(real_airport, name, tmp_path):
    airport, path = real_airport(name), tmp_path / "saved.geojson"
    write_geojson(airport, path)
    path.write_text(json.dumps(json.loads(path.read_bytes(), parse_float=lambda text: round(float(text), 7))))
    again = load_airport(path)
    assert list(again.stand_by_name) == list(airport.stand_by_name)
    assert check_layout(again).connected_stands >= check_layout(airport).connected_stands
    assert again.edge_length_m.sum() == pytest.approx(airport.edge_length_m.sum(), rel=0.01)
    for before, after in zip(airport.stands, again.stands, strict=True):
        assert math.dist(airport.node_xy[before.node], again.node_xy[after.node]) < 6


def test_taxiway_names_alone_are_not_a_layout(shared_data):
    with pytest.raises(UserError, match="no runway"):
        load_airport(shared_data / "haneda/RJTT.taxiways.geojson")
