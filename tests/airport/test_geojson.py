"""Our own file, after a GIS or a text editor has had it."""

import json
from dataclasses import replace

import geopandas
import pytest
from airport.sketch import FIELD, built, degrees, stand, stand_position, taxiway

from taxitrace.airport.check import check_layout
from taxitrace.airport.geojson import FORMAT_VERSION, write_geojson
from taxitrace.airport.load import load_airport
from taxitrace.common.errors import UserError

AIRPORT = replace(
    built([*FIELD, taxiway("R", (200, 0), (600, 200)), stand("far", (-700, 400))]),
    code="HOME",
    name="羽田 field",
    timezone="Asia/Tokyo",
    configurations={"east": {"arrival": ("09",), "departure": ("09",)}},
)


@pytest.fixture
def path(tmp_path):
    write_geojson(AIRPORT, tmp_path / "home.geojson")
    return tmp_path / "home.geojson"


@pytest.fixture
def features(path):
    return json.loads(path.read_bytes())["features"]


def reloaded(path, features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return load_airport(path)


def named(features, name, shape):
    return [f for f in features if (f["properties"]["name"], f["geometry"]["type"]) == (name, shape)]


def coordinates(*points):
    return [place[::-1] for place in degrees(points)]


def facts(airport):
    stands = [(stand.name, stand.passenger) for stand in airport.stands]
    edges = sorted((edge.kind, edge.name, round(edge.length_m), edge.one_way) for edge in airport.edges)
    return (
        airport.code,
        airport.name,
        airport.timezone,
        airport.configurations,
        airport.attribution,
        stands,
        edges,
    )


@pytest.mark.parametrize(
    ("name", "crs", "options"),
    [
        ("saved.geojson", 4326, {"COORDINATE_PRECISION": 15}),
        ("saved.geojson", 4326, {"RFC7946": "YES"}),
        ("saved.geojson", 3857, {"promote_to_multi": True}),
        ("saved.gpkg", 2154, {}),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_it_survives_gdal_which_qgis_saves_with(path, name, crs, options):
    geopandas.read_file(path).iloc[::-1].to_crs(crs).to_file(path.with_name(name), **options)
    assert facts(load_airport(path.with_name(name))) == facts(AIRPORT)


@pytest.mark.parametrize("stamp", ["taxitrace_format", "format"])
def test_a_newer_format_is_refused(path, stamp):
    text = path.read_text("utf-8").replace(f'"{stamp}": {FORMAT_VERSION}', f'"{stamp}": {FORMAT_VERSION + 1}')
    path.write_text(text, "utf-8")
    with pytest.raises(UserError, match=f"format {FORMAT_VERSION + 1}.*Upgrade taxitrace"):
        load_airport(path)


def test_a_new_line_with_no_attributes_connects_a_stand(path, features):
    assert "far" not in check_layout(AIRPORT).connected_stands
    line = {"type": "LineString", "coordinates": coordinates((-700, 204), (-701, 399))}
    airport = reloaded(path, [*features, {"type": "Feature", "properties": None, "geometry": line}])
    assert check_layout(airport).connected_stands == {"1", "2", "3", "far"}


def test_a_renamed_stand_is_not_doubled_and_a_deleted_one_stays_away(path, features):
    named(features, "1", "Point")[0]["properties"]["name"] = 101
    features.remove(named(features, "2", "Point")[0])
    airport = reloaded(path, features)
    assert list(airport.stand_by_name) == ["3", "101", "far"]
    assert {edge.name for edge in airport.edges if edge.kind == "stand"} == {"3", "101"}


def test_a_moved_stand_moves(path, features):
    named(features, "1", "Point")[0]["geometry"]["coordinates"] = coordinates((-340, 290))[0]
    airport = reloaded(path, features)
    assert stand_position(airport, "1") == pytest.approx((-340, 290), abs=0.1)
    assert check_layout(airport).connected_stands == {"1", "2", "3"}


def test_a_deleted_taxiway_is_gone_and_a_changed_class_stays(path, features):
    features.remove(named(features, "B", "LineString")[0])
    named(features, "R", "LineString")[0]["properties"]["kind"] = "taxiway"
    kinds = {edge.name: edge.kind for edge in reloaded(path, features).edges}
    assert "B" not in kinds
    assert kinds["R"] == "taxiway"


@pytest.mark.parametrize(("value", "step"), [(True, 1), ("yes", 1), (-1, -1)])
def test_a_line_can_be_made_one_way(path, features, value, step):
    (line,) = named(features, "B", "LineString")
    line["properties"]["one_way"] = value
    airport = reloaded(path, features)
    (edge,) = [edge for edge in airport.edges if edge.one_way]
    first_latitude = line["geometry"]["coordinates"][::step][0][1]
    assert airport.projection.to_degrees(edge.xy)[0][0] == pytest.approx(first_latitude, abs=1e-6)


def test_attributes_can_be_edited(path, features):
    named(features, "1", "Point")[0]["properties"].update(terminal="T2", wingspan=36, passenger=False)
    named(features, "09/27", "LineString")[2]["properties"]["width_m"] = 60
    features[0]["properties"]["timezone"] = "UTC"
    airport = reloaded(path, features)
    first = airport.stand_by_name["1"]
    assert (first.terminal, first.max_wingspan_m, first.passenger) == ("T2", 36, False)
    assert (airport.runways[0].width_m, airport.timezone) == (60, "UTC")
