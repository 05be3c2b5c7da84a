import gzip
import json
import shutil

import geopandas
import pytest
import shapely
from airport.sketch import FIELD, built, degrees, osm_xml, overpass, save, stand_position, taxiway

from taxitrace.airport import load
from taxitrace.airport.check import check_layout
from taxitrace.airport.load import load_airport
from taxitrace.common.errors import UserError


def assert_is_the_field(airport):
    assert (airport.code, airport.timezone) == ("LFPO", "Europe/Paris")
    assert list(airport.directions) == ["09", "27"]
    assert check_layout(airport).connected_stands == {"1", "2", "3"}
    assert stand_position(airport, "2") == pytest.approx((-200, 280), abs=0.1)
    assert airport.edge_length_m.sum() == pytest.approx(2000 + 2360 + 200 + 3 * 80, abs=1)


def frame():
    lines = [shapely.LineString([place[::-1] for place in degrees(points)]) for _, points in FIELD]
    columns = {"Type": [tags["aeroway"] for tags, _ in FIELD], "Name": [tags["ref"] for tags, _ in FIELD]}
    return geopandas.GeoDataFrame(columns, geometry=lines, crs=4326)


def apt_dat(code, routed):
    def at(*point):
        return "{:.8f} {:.8f}".format(*degrees([point])[0])

    rows = [
        f"1 291 0 0 {code} Field",
        f"100 45 1 0 0 1 2 1 09 {at(-1000, 0)} 0 0 2 0 0 0 27 {at(1000, 0)} 0 0 2 0 0 0",
    ]
    for tags, points in FIELD[1:]:
        if tags["aeroway"] == "parking_position":
            rows.append(f"1300 {at(points[0][0], 280)} 0 gate jets Gate {tags['ref']}")
        if not routed:
            rows += ["120 line", *(f"111 {at(*point)} 1" for point in points[:-1]), f"115 {at(*points[-1])}"]
        elif tags["aeroway"] == "taxiway":
            first = len(rows)
            rows += [f"1201 {at(*point)} both {first + index} n" for index, point in enumerate(points)]
            rows += [f"1202 {n} {n + 1} twoway taxiway {tags['ref']}" for n in range(first, len(rows) - 1)]
    edge_paint = ["120 edge", f"111 {at(-900, 220)} 3", f"115 {at(900, 220)}"]
    return "\r\n".join(rows + edge_paint) + "\r\n"


TEXTS = {
    "field.json": json.dumps(overpass(FIELD)),
    "field.osm": osm_xml(FIELD),
    "painted.dat": f"I\r\n1100 Version\r\n\r\n{apt_dat('LFPO', routed=False)}99",
    "routed.dat": f"A\n1000 Version\n\n{apt_dat('LFPO', routed=True)}99",
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig", "utf-16", "gzip"])
def test_text_formats(tmp_path, name, saved_as):
    text = TEXTS[name]
    (tmp_path / name).write_bytes(
        gzip.compress(text.encode()) if saved_as == "gzip" else text.encode(saved_as)
    )
    assert_is_the_field(load_airport(tmp_path / name))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".fgb", ".geojson", ".parquet"])
def test_gis_formats_in_a_national_grid(tmp_path, suffix):
    path, lambert = tmp_path / f"field{suffix}", frame().to_crs(2154)
    (lambert.to_parquet if suffix == ".parquet" else lambert.to_file)(path)
    assert_is_the_field(load_airport(path))


def test_shapefiles_named_after_their_layers_in_a_folder_or_a_zip(tmp_path):
    (folder := tmp_path / "layers").mkdir()
    for kind, layer in frame().groupby("Type"):
        layer.drop(columns="Type").to_file(folder / f"{kind}.shp")
    assert_is_the_field(load_airport(folder))
    assert_is_the_field(load_airport(shutil.make_archive(tmp_path / "field", "zip", folder)))


def test_kml(tmp_path):
    for kind, layer in frame().groupby("Type"):
        layer.to_file(tmp_path / "field.kml", layer=kind, driver="LIBKML")
    assert_is_the_field(load_airport(tmp_path / "field.kml"))


def test_a_code_picks_one_airport_from_an_apt_dat_of_several(tmp_path):
    (path := tmp_path / "apt.dat").write_text(f"I\n1100\n{apt_dat('XXXX', False)}{apt_dat('LFPO', True)}99")
    with pytest.raises(UserError, match=r"2 airports.*--code"):
        load_airport(path)
    assert_is_the_field(load_airport(path, code="lfpo"))


def test_a_given_code_and_time_zone_win(tmp_path):
    airport = load_airport(save(tmp_path / "field.json", FIELD), code="home", timezone="UTC")
    assert (airport.code, airport.timezone) == ("HOME", "UTC")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"code": "../up"}, "not an airport code"), ({"timezone": "Paris"}, "not a time zone")],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(UserError, match=message):
        load_airport(save(tmp_path / "field.json", FIELD), **options)


BAD_FILES = [
    ("a.json", "", "empty"),
    ("a.csv", "time,latitude\n", "not in a known format"),
    ("a.json", TEXTS["field.json"][:-40], "not valid JSON"),
    ("a.json", '{"elements": []}', "no runway, taxiway or stand"),
    ("a.json", '{"elements": [3]}', "malformed"),
    ("a.json", '{"elements": [], "remark": "runtime error: timed out"}', "stopped before the end"),
    ("a.json", '{"features": [{"geometry": {"type": "Line"}}]}', "malformed"),
    ("a.json", json.dumps(overpass(FIELD[1:])), "no runway"),
    ("a.json", json.dumps(overpass(FIELD[:1])), "no taxiway"),
    ("a.json", json.dumps(overpass([*FIELD, taxiway("Z", (0, 0), (90_000, 0))])), "limit is 15 km"),
    ("a.osm", TEXTS["field.osm"][:-3], "not well-formed"),
    ("a.osm", '<!DOCTYPE osm [<!ENTITY a "b">]>' + TEXTS["field.osm"], "DOCTYPE"),
    ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "DOCTYPE"),
    ("a.xml", "<html/>", "not <osm>"),
    ("a.gpkg", "<OGRVRTDataSource/>", "not a .gpkg file"),
    ("a.zip", "text", "Cannot read"),
    ("a.dat", "I\n1100\n1 0 0 0 LFPO Field\n100 45 1\n", "Line 4"),
]


@pytest.mark.parametrize(("name", "text", "message"), BAD_FILES, ids=[case[2] for case in BAD_FILES])
def test_a_bad_file_gets_a_message_that_names_it(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(UserError, match=f"{name}.*{message}|{message}.*{name}"):
        load_airport(tmp_path / name)


def test_a_missing_file(tmp_path):
    with pytest.raises(UserError, match="neither a layout file nor a built-in airport"):
        load_airport(tmp_path / "missing.json")


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(load, "MAX_BYTES", 1_000_000)
    data = b" " * 1_000_001
    (tmp_path / "big.json").write_bytes(data)
    (tmp_path / "big.json.gz").write_bytes(gzip.compress(data))
    shutil.make_archive(tmp_path / "big", "zip", tmp_path, "big.json")
    for name in ("big.json", "big.json.gz", "big.zip"):
        with pytest.raises(UserError, match="over the limit of 1 MB"):
            load_airport(tmp_path / name)


def test_a_tangle_of_lines_is_refused():
    steps = range(0, 1000, 2)
    grid = [taxiway("", (x, 0), (x, 1000)) for x in steps] + [taxiway("", (0, y), (1000, y)) for y in steps]
    with pytest.raises(UserError, match="meet more than"):
        built(FIELD + grid)
