"""An edit of an airport file changes only what it touches."""

import json
from collections import Counter

import numpy as np
import pytest
from airport.sketch import FIELD, assert_sound, built, degrees, stand, taxiway

from taxitrace.airport.check import check_layout
from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.load import load_airport

# Two stands whose lead-ins cross, with no junction there, and a dead end.
CROSSED = [
    stand("X", (500, 200), (600, 330)),
    stand("Y", (600, 200), (500, 330)),
    taxiway("D", (-600, 200), (-600, 100)),
]


def edited(airport, path, change, *, first_release=False):
    write_geojson(airport, path)
    document = json.loads(path.read_bytes())
    if first_release:
        for feature in document["features"]:
            feature["properties"].pop("length_m", None)
    change(document["features"])
    path.write_text(json.dumps(document))
    return load_airport(path)


def find(features, name, shape):
    return [f for f in features if (f["properties"]["name"], f["geometry"]["type"]) == (name, shape)]


def places(*points):
    return [place[::-1] for place in degrees(points)]


def line(*points, **properties):
    return {"properties": properties, "geometry": {"type": "LineString", "coordinates": places(*points)}}


def edges(airport, renamed=None):
    return Counter((e.kind, (renamed or {}).get(e.name, e.name), round(e.length_m, 1)) for e in airport.edges)


def lead_ins(airport):
    lengths_m = Counter()
    for edge in airport.edges:
        lengths_m[edge.name] += edge.length_m * (edge.kind == "stand")
    return {s.name: (round(lengths_m[s.name], 1), *airport.node_xy[s.pushback_node]) for s in airport.stands}


def changed(before, after):
    old, new = lead_ins(before), lead_ins(after)
    return {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}


EDITS = {
    "rename": (lambda fs: find(fs, "1", "Point")[0]["properties"].update(name="101"), {"1", "101"}),
    "delete a stand": (lambda fs: fs.remove(find(fs, "1", "Point")[0]), {"1"}),
    "move a stand": (
        lambda fs: find(fs, "1", "Point")[0]["geometry"].update(coordinates=places((-340, 290))[0]),
        {"1"},
    ),
    "delete a taxiway": (lambda fs: fs.remove(find(fs, "B", "LineString")[0]), set()),
    "add a taxiway": (lambda fs: fs.append(line((300, 4), (300, 190), name="N")), set()),
    "add a stand": (lambda fs: fs.append(line((800, 200), (800, 280), name="9", kind="stand")), {"9"}),
    "add a runway": (
        lambda fs: fs.append(line((-800, -900), (-800, 400), name="18/36", kind="runway")),
        set(),
    ),
    "lengthen a runway": (lambda fs: fs.append(line((1000, 0), (1300, 0), kind="runway")), set()),
}


@pytest.mark.parametrize("first_release", [False, True])
@pytest.mark.parametrize("edit", EDITS)
def test_other_stands_keep_their_lead_ins(tmp_path, edit, first_release):
    before, (change, touched) = built([*FIELD, *CROSSED]), EDITS[edit]
    after = edited(before, tmp_path / "a.geojson", change, first_release=first_release)
    assert_sound(after)
    assert edges(after) != edges(before)
    assert changed(before, after) == touched
    assert not [fault for fault in check_layout(after).faults if fault.kind != "taxiway"]


@pytest.mark.parametrize("first_release", [False, True])
def test_a_dead_end_that_is_drawn_on_to_the_runway_joins_it(tmp_path, first_release):
    def change(features):
        points = find(features, "D", "LineString")[0]["geometry"]["coordinates"]
        points[int(np.argmin(np.array(points)[:, 1]))] = places((-600, 1))[0]

    before = built([*FIELD, *CROSSED])
    after = edited(before, tmp_path / "a.geojson", change, first_release=first_release)
    entries = [len(check_layout(each).directions[0].access.entries) for each in (before, after)]
    assert entries[1] == entries[0] + 1


def test_a_renamed_runway_keeps_its_pieces(tmp_path):
    def change(features):
        for piece in find(features, "09/27", "LineString"):
            piece["properties"]["name"] = "08/26"

    before = built(FIELD)
    after = edited(before, tmp_path / "a.geojson", change)
    assert list(after.directions) == ["08", "26"]
    assert edges(after) == edges(before, {"09/27": "08/26"})


def test_a_new_stand_behind_another_shares_its_line(tmp_path):
    point = {
        "properties": {"kind": "stand", "name": "9"},
        "geometry": {"type": "Point", "coordinates": places((-300, 230))[0]},
    }
    after = edited(built(FIELD), tmp_path / "a.geojson", lambda features: features.append(point))
    assert check_layout(after).connected_stands == {"1", "2", "3", "9"}


@pytest.mark.parametrize(
    "name", ["orly/LFPO.overpass.json", "layouts/RJBB.overpass.json", "haneda/RJTT.apt.dat"]
)
def test_renaming_a_real_stand_changes_its_name_alone(tmp_path, real_airport, name):
    before = real_airport(name)
    old = next(
        each.name
        for each in before.stands
        if not any(e.name == each.name and e.kind != "stand" for e in before.edges)
    )
    after = edited(
        before, tmp_path / "a.geojson", lambda fs: find(fs, old, "Point")[0]["properties"].update(name="new")
    )
    assert edges(after) == edges(before, {old: "new"})
    assert changed(before, after) == {old, "new"}
