"""The other ways in which people draw an airport. What is not read is named."""

import gzip
import json
import re

import numpy as np
import pytest
import shapely
from airport.sketch import FIELD, built, degrees, overpass, position, save, shape, stand_position, taxiway
from airport.test_formats import apt_dat, assert_is_the_field

from taxitrace.airport import load
from taxitrace.airport.build import build_airport
from taxitrace.airport.load import load_airport
from taxitrace.airport.model import Impact
from taxitrace.airport.osm import read_overpass
from taxitrace.airport.summary import omission_sentences
from taxitrace.common.errors import UserError

# A second runway, along x = 1200, with a turning pad on one side.
PAVEMENT = [(1180, -900), (1220, -900), (1220, 820), (1280, 830), (1280, 900), (1180, 900), (1180, -900)]


def relation(members, role="outer", **tags):
    def way(points):
        return [{"lat": latitude, "lon": longitude} for latitude, longitude in degrees(points)]

    parts = [
        {"type": "way", "ref": 900 + n, "role": role, "geometry": way(each)} for n, each in enumerate(members)
    ]
    return {
        "type": "relation",
        "id": 1,
        "members": parts,
        "tags": {"aeroway": "runway", "ref": "18/36", **tags},
    }


def with_elements(*elements):
    return {"elements": [*overpass(FIELD)["elements"], *elements]}


def way(aeroway, ref, points, **tags):
    return overpass([shape(aeroway, ref, *points, **tags)])["elements"][0]


def taxiway_m(airport):
    return sum(edge.length_m for edge in airport.edges if edge.kind not in ("runway", "stand"))


def ends(airport, name):
    (runway,) = [each for each in airport.runways if each.name == name]
    return np.array([position(airport, end) for end in runway.ends_xy])


RUNWAYS = {
    "closed way": [way("runway", "18/36", PAVEMENT)],
    "area": [way("runway", "18/36", PAVEMENT, area="yes")],
    "area:aeroway": [way("runway", "", PAVEMENT) | {"tags": {"area:aeroway": "runway", "ref": "18/36"}}],
    "multipolygon": [relation([PAVEMENT[:3], PAVEMENT[2:]], type="multipolygon")],
    "pieces in a relation": [
        relation([[(1200, -900), (1200, 0)], [(1200, 0), (1200, 900)]], "", type="route")
    ],
    "area and line": [way("runway", "18/36", PAVEMENT), way("runway", "18/36", [(1200, -900), (1200, 900)])],
    "area and half a line": [way("runway", "18/36", PAVEMENT), way("runway", "", [(1200, -900), (1200, 0)])],
    "displaced threshold": [
        way("runway", "18/36", [(1200, -700), (1200, 900)]),
        way("displaced_threshold", "", [(1200, -900), (1200, -700)]),
    ],
}


@pytest.mark.parametrize("style", RUNWAYS)
def test_a_runway_is_read_beside_one_that_is_a_line(style):
    airport = build_airport(read_overpass(with_elements(*RUNWAYS[style])))
    assert [runway.name for runway in airport.runways] == ["09/27", "18/36"]
    assert ends(airport, "18/36") == pytest.approx(np.array([(1200, 900), (1200, -900)]), abs=0.5)
    assert omission_sentences(airport) == []


CROSS = shapely.box(2000, -20, 4000, 20).union(shapely.box(2400, -1000, 2440, 1000)).exterior.coords


@pytest.mark.parametrize(
    "element",
    [
        relation([PAVEMENT[:3]], type="multipolygon"),
        relation([], type="multipolygon"),
        way("runway", "18/36", [(1200, 0), (1200, 100)]),
        way("runway", "18/36", [(2000, 0), (4000, 0), (4000, 900), (2000, 900), (2000, 0)]),
    ],
)
def test_a_runway_that_cannot_be_read_is_named_and_fails_a_strict_check(taxitrace, tmp_path, element):
    (path := tmp_path / "field.json").write_text(json.dumps(with_elements(element)))
    code, out, _ = taxitrace("airport", "check", path, "--strict")
    assert code == 1
    assert "A runway of the layout is left out" in out
    assert "18/36" in out


def test_two_runways_in_one_area_are_not_taken_for_one():
    airport = build_airport(read_overpass(with_elements(way("runway", "", list(CROSS)))))
    assert [each.impact for each in airport.omissions] == [Impact.RUNWAY]


@pytest.mark.parametrize("half_width_m", [8, 12, 23, 30])
@pytest.mark.parametrize("tags", [{}, {"area": "yes"}])
def test_taxiway_outlines_are_left_out_and_named(half_width_m, tags):
    outlines = [
        taxiway(
            tags_of["ref"],
            *shapely.LineString(points).buffer(half_width_m, cap_style="flat").exterior.coords,
            **tags,
        )
        for tags_of, points in FIELD[1:3]
    ]
    airport = built([*FIELD, *outlines])
    assert_is_the_field(airport)
    assert omission_sentences(airport) == [
        "Left out of the layout: taxiway outlines, which are not centrelines: 2 (A, B)."
    ]


@pytest.mark.parametrize(
    "loop",
    [shapely.Point(600, 240).buffer(40), shapely.Point(600, 200).buffer(40), shapely.box(500, 200, 900, 270)],
)
def test_a_loop_is_still_a_taxiway(loop):
    airport = built([*FIELD, taxiway("L", *loop.exterior.coords)])
    assert taxiway_m(airport) > taxiway_m(built(FIELD)) + 200
    assert not airport.omissions


def test_the_fillets_of_a_crossing_drawn_in_one_stroke_are_kept():
    angles = np.linspace(0, 2 * np.pi, 41)
    star = np.column_stack([40 * np.cos(angles) ** 3, 200 + 40 * np.sin(angles) ** 3]).round(3)
    airport = built([*FIELD, taxiway("B", (0, 200), (0, 400)), taxiway("F", *star)])
    assert sum(edge.length_m for edge in airport.edges if edge.name == "F") > 200


def test_a_stand_that_is_drawn_as_a_box_is_at_its_middle():
    airport = built(
        [*FIELD, shape("parking_position", "4", *shapely.box(680, 240, 720, 300).exterior.coords)]
    )
    assert stand_position(airport, "4") == pytest.approx((700, 270), abs=0.1)


def test_every_shape_that_is_left_out_is_counted(taxitrace, tmp_path):
    others = [
        shape("gate", "G1", (0, 300)),
        shape("gate", "G2", (0, 320)),
        shape("runway", "H1", (0, 500), (300, 500)),
        taxiway("OLD", (300, 0), (300, 200), disused="yes"),
        taxiway("P", (5, 5)),
    ]
    code, _, err = taxitrace("airport", "import", save(tmp_path / "field.json", [*FIELD, *others]))
    assert code == 0
    for words in (
        "aeroway=gate: 2",
        "helicopter runways: 1 (H1)",
        "disused aeroway=taxiway: 1 (OLD)",
        "only a point: 1 (P)",
    ):
        assert words in err


def test_a_gis_file_has_the_same_rules(tmp_path):
    def feature(geometry, **properties):
        lonlat = shapely.transform(geometry, lambda xy: np.array(degrees(xy))[:, ::-1])
        return {"properties": properties, "geometry": json.loads(shapely.to_geojson(lonlat))}

    features = [
        feature(shapely.LineString(points), kind=tags["aeroway"], name=tags["ref"]) for tags, points in FIELD
    ]
    features += [
        feature(shapely.Polygon(PAVEMENT), kind="Runway", name="18/36"),
        feature(shapely.LineString([(1200, 900), (1200, 1100)]), kind="Displaced Threshold"),
        feature(shapely.box(-12, 0, 12, 200).exterior.simplify(0), kind="taxiway", name="B"),
        feature(shapely.LineString([(0, 400), (300, 400)]), highway="service"),
        {"properties": {"kind": "taxiway"}, "geometry": None},
    ]
    (path := tmp_path / "field.geojson").write_text(
        json.dumps({"features": features}).replace("LinearRing", "LineString")
    )
    airport = load_airport(path)
    assert ends(airport, "18/36")[0] == pytest.approx((1200, 1100), abs=0.5)
    assert taxiway_m(airport) == pytest.approx(2560, abs=1)
    assert len(airport.omissions) == 3


@pytest.mark.parametrize("style", [10, 11, 60, 61])
def test_wide_centrelines_of_apt_dat(tmp_path, style):
    text = apt_dat("LFPO", routed=False)
    text = re.sub(r"(\n111 .*) 1\r", rf"\1 {style}\r", text)
    (path := tmp_path / "apt.dat").write_text(f"I\n1200\n{text}99")
    airport = load_airport(path)
    assert_is_the_field(airport)
    assert [(each.what, each.name) for each in airport.omissions] == [
        ("painted lines in no centreline style", "style 3")
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_large_apt_dat_is_searched_in_blocks_by_icao_code(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(load, "MAX_BYTES", 5000)
    monkeypatch.setattr(load, "_BLOCK_BYTES", 97)
    closed = "1 0 0 0 LFPO Another\n1302 icao_code LFXX\n17 0 0 0 HELI Pad\n"
    others = "".join(apt_dat(f"X{n:03}", routed=False) for n in range(20))
    text = f"I\n1200\n{closed}{others}{apt_dat('XLF001', routed=True)}1302 icao_code LFPO\n{others}99\n"
    (path := tmp_path / "apt.dat").write_bytes(pack(text.encode()))
    assert_is_the_field(load_airport(path, code="LFPO"))
    assert load_airport(path, code="XLF001").stands
    with pytest.raises(UserError, match=r"42 airports.*but not EGLL"):
        load_airport(path, code="EGLL")
    path.write_bytes(pack(text.replace("1302 icao_code LFPO", "100 bad\n1302 icao_code LFPO").encode()))
    with pytest.raises(
        UserError, match=f"Line {text[: text.index('1302 icao_code LFPO')].count(chr(10)) + 1} "
    ):
        load_airport(path, code="LFPO")
