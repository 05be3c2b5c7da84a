"""A taxiway's wingspan limit, from each source to the graph and through our own file."""

import json

import pytest
from airport.sketch import FIELD, built, degrees, shape, taxiway

from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.load import load_airport


def limits(airport, name):
    return [edge.max_wingspan_m for edge in airport.edges if edge.name == name]


@pytest.mark.parametrize(
    ("tag", "value", "metres"),
    [
        ("maxspan", "36", 36),
        ("maxspan", "36 m", 36),
        ("maxwingspan", "100 ft", 30.48),
        ("maxspan", "100'6\"", 30.6324),
        ("wingspan", "Code D", 52),
        ("maxwidth", "24", 24),
        ("width", "23", None),
        ("maxspan", "none", None),
    ],
)
def test_tags(tag, value, metres):
    airport = built([*FIELD, taxiway("C", (500, 0), (500, 200), **{tag: value})])
    assert limits(airport, "C") == [pytest.approx(metres)]
    assert limits(airport, "B") == [None]


def test_a_limit_holds_for_its_own_stretch_and_a_lead_in_gives_it_to_its_stand():
    narrow = taxiway("C", (500, 0), (500, 120), maxspan="24")
    lead_in = shape("parking_position", "4", (700, 200), (700, 280), maxspan="36")
    airport = built([*FIELD, narrow, taxiway("C", (500, 120), (500, 200)), lead_in])
    lengths_m = {edge.max_wingspan_m: round(edge.length_m) for edge in airport.edges if edge.name == "C"}
    assert lengths_m == {24: 120, None: 80}
    assert airport.stand_by_name["4"].max_wingspan_m == 36


def test_the_width_codes_of_apt_dat(tmp_path):
    places = [
        "{:.8f} {:.8f}".format(*each) for each in degrees([(-900, 0), (900, 0), (0, 0), (0, 200), (300, 200)])
    ]
    rows = [
        "I\n1100\n1 291 0 0 LFPO Field",
        f"100 45 1 0 0 1 2 1 09 {places[0]} 0 0 2 0 0 0 27 {places[1]} 0 0 2 0 0 0",
        *(f"1201 {place} both {node}" for node, place in enumerate(places[2:])),
        "1202 0 1 twoway taxiway_C K\n1202 1 2 twoway taxiway L\n99",
    ]
    (tmp_path / "apt.dat").write_text("\n".join(rows))
    airport = load_airport(tmp_path / "apt.dat")
    assert (limits(airport, "K"), limits(airport, "L")) == ([36], [None])


def test_the_airport_file_keeps_a_limit_and_takes_a_new_one(tmp_path):
    write_geojson(
        built([*FIELD, taxiway("C", (500, 0), (500, 200), maxspan="36")]), path := tmp_path / "a.geojson"
    )
    document = json.loads(path.read_bytes())
    next(each for each in document["features"] if each["properties"]["name"] == "B")["properties"][
        "wingspan"
    ] = 52
    path.write_text(json.dumps(document))
    airport = load_airport(path)
    assert (limits(airport, "C"), limits(airport, "B"), set(limits(airport, "A"))) == ([36], [52], {None})
