"""However the same points are saved, they are read the same."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import re
import zipfile

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from taxitrace.common.errors import UserError
from taxitrace.tracks.read import read_tracks

CLEAN = """time,callsign,latitude,longitude,altitude,typecode
2021-10-07T12:00:02Z,AFR12,48.735061,2.360398,300,A320
2021-10-07T12:00:03Z,TVF9,48.730894,-2.355284,1250,B738
"""
CARATS = "14:00:02.0,AFR12,48.735061,2.360398,  300,A320\n14:00:03.0,TVF9,48.730894,-2.355284, 1250,B738\n"
CARATS_NAME = "trk20211007_12_18.csv"
START = dt.datetime(2021, 10, 7, 12, 0, 2, tzinfo=dt.UTC)
EXPECTED = pl.DataFrame(
    {
        "time": [START, START + dt.timedelta(seconds=1)],
        "flight_id": ["AFR12", "TVF9"],
        "latitude": [48.735061, 48.730894],
        "longitude": [2.360398, -2.355284],
        "altitude_ft": [300.0, 1250.0],
        "aircraft_type": ["A320", "B738"],
    }
)
FRAME = pl.read_csv(CLEAN.encode(), try_parse_dates=True)
RECORDS = json.loads(FRAME.write_json())
JAPANESE = "時刻,便名,緯度,経度,高度,型式\n" + CARATS


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("day/tracks.csv", text)
        archive.writestr("__MACOSX/day/._tracks.csv", "\0\5\26\7")
    return packed.getvalue()


def parquet(frame):
    frame.write_parquet(stream := io.BytesIO())
    return stream.getvalue()


SAVINGS = {
    "plain": str,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "shift-jis": lambda text: text.encode("cp932"),
    "euc-jp": lambda text: text.encode("euc_jp"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n,,,\n"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d{6})", r'"\1,\2"', text),
    "exponents": lambda text: (
        text.replace("48.73", "4.873").replace("061,", "061E+01,").replace("894,", "894e1,")
    ),
    "padded": lambda text: text.replace(",", " , ").replace("TVF9", "TVF9\0"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": zipped,
}
OTHER_FORMS = {
    "title": "Ground tracks, October\nExported 2021-10-08\n\n" + CLEAN,
    "column order": FRAME.select(reversed(FRAME.columns)).write_csv(),
    "index column": FRAME.with_row_index("").write_csv(),
    "parquet": parquet(FRAME),
    "parquet in another zone": parquet(FRAME.with_columns(pl.col("time").dt.convert_time_zone("Asia/Tokyo"))),
    "json": json.dumps(RECORDS, indent=2),
    "json under a key": json.dumps({"count": 2, "data": RECORDS}),
    "json lines": FRAME.write_ndjson(),
    "json of mixed types": json.dumps([RECORDS[0] | {"altitude": "300", "note": float("nan")}, RECORDS[1]]),
}


def assert_expected(tracks):
    assert_frame_equal(tracks.points.select(EXPECTED.columns), EXPECTED, rel_tol=0, abs_tol=1e-9)
    assert tracks.unreadable_rows.is_empty()


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("text", [CLEAN, CARATS, JAPANESE], ids=["header", "carats", "japanese"])
def test_any_way_of_saving_text(read, text, saving):
    assert_expected(read(SAVINGS[saving](text), CARATS_NAME))


@pytest.mark.parametrize("form", OTHER_FORMS)
def test_other_forms(read, form):
    assert_expected(read(OTHER_FORMS[form]))


@pytest.mark.parametrize(
    ("end", "altitude_ft", "aircraft_type"),
    [(",A320", None, "A320"), (",,A320", None, "A320"), (",  25", 25, None), ("", None, None)],
)
def test_carats_without_altitude_or_type(read, end, altitude_ft, aircraft_type):
    points = read(f"14:00:02.0,F1,48.7,2.3{end}\n", CARATS_NAME).points
    assert points.select("altitude_ft", "aircraft_type").row(0) == (altitude_ft, aircraft_type)


def test_flightradar24_is_one_flight_a_file(read):
    points = read(
        "Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n"
        '1633608002,2021-10-07T12:00:02Z,,"48.735,2.36",0,12,250\n'
        '1633608003,2021-10-07T12:00:03Z,AFR12,"-48.736,-2.37",25,140,250\n'
    ).points
    assert points.select("flight_id", "latitude", "longitude", "altitude_ft", "groundspeed_kt").rows() == [
        ("AFR12", 48.735, 2.36, 0, 12),
        ("AFR12", -48.736, -2.37, 25, 140),
    ]
    assert points["time"][0] == START


@pytest.mark.parametrize(
    "header",
    ["time_position,last_contact,callsign", "snapshot_id,radar_id,flight_id", "Time (s),Source,Target ID"],
)
def test_the_names_of_live_feeds(read, header):
    points = read(f"{header},latitude,longitude\n1633608002,1633608009,F1,48.7,2.3\n").points
    assert (points["time"][0].timestamp(), points["flight_id"][0]) == (1633608002, "F1")


def test_opensky_state_vectors_are_metric_and_may_lack_the_callsign(read):
    points = read(
        "time,icao24,lat,lon,velocity,heading,callsign,onground,baroaltitude,geoaltitude\n"
        "1633608002,012e45,48.7,2.3,18.52,90,,True,304.8,400\n"
        "1633608003,012e45,48.7,2.3,18.52,90,AFR12   ,False,304.8,400\n"
        "1633608003,39aaaa,48.7,2.3,18.52,90,,,304.8,400\n"
    ).points
    assert points.select("flight_id", "aircraft_id", "on_ground").rows() == [
        ("AFR12", "012e45", True),
        ("AFR12", "012e45", False),
        ("39aaaa", "39aaaa", None),
    ]
    assert points.select("altitude_ft", "groundspeed_kt").row(0) == pytest.approx((1000, 36))


@pytest.mark.parametrize(
    ("names", "values", "settings"),
    [
        ("altitude,speed", "1000,36", {}),
        ("alt_m,speedKmh", "304.8,66.672", {}),
        ("Altitude (m),Ground Speed (m/s)", "304.8,18.52", {}),
        ("高度（ｍ）,対地速度[km/h]", "304.8,66.672", {}),
        ("Altitude (FL),gs_kt", "10,36", {}),
        ("altitude,speed", '"1,000",36', {}),
        ("altitude,speed", "304.8,18.52", {"altitude_unit": "m", "speed_unit": "m/s"}),
    ],
)
def test_units(read, names, values, settings):
    points = read(f"time,id,lat,lon,{names}\n1633608002,F1,48.7,2.3,{values}\n", **settings).points
    assert points.select("altitude_ft", "groundspeed_kt").row(0) == pytest.approx((1000, 36))


def test_an_id_that_numbers_the_rows_is_no_flight(read):
    rows = "".join(f"{row},{1633608002 + row},39aaa{row % 2},48.7,2.3\n" for row in range(20))
    assert read("id,time,icao24,lat,lon\n" + rows).points["flight_id"].to_list() == ["39aaa0", "39aaa1"] * 10


@pytest.mark.parametrize("save", [pl.DataFrame.write_csv, pl.DataFrame.write_ndjson, parquet])
@pytest.mark.parametrize(
    ("columns", "aircraft_type", "aircraft_id", "doubted"),
    [
        ({"type": "adsb_icao", "t": "A333"}, "A333", None, False),
        ({"type": "mlat"}, None, None, True),
        ({"type": "ARR", "model": "B738"}, "B738", None, False),
        ({"type": "", "t": "A333"}, "A333", None, False),
        ({"type": "vehicle"}, "VEHICLE", None, False),
        ({"typecode": "ZZZZ"}, "ZZZZ", None, False),
        ({"icao": "39c5ca"}, None, "39c5ca", False),
        ({"icao": "A320"}, "A320", None, False),
        ({"icao": "LFPO"}, None, None, True),
    ],
)
def test_a_doubtful_name_is_judged_by_its_values(read, save, columns, aircraft_type, aircraft_id, doubted):
    tracks = read(save(pl.DataFrame({"time": 1633608002, "id": "F1", "lat": 48.7, "lon": 2.3} | columns)))
    assert tracks.points.select("aircraft_type", "aircraft_id").row(0) == (aircraft_type, aircraft_id)
    assert any("is not read as" in warning for warning in tracks.warnings) == doubted


def test_a_file_with_no_id_is_one_flight_unless_its_positions_say_otherwise(read):
    def rows(latitude):
        return "".join(f"{1633608002 + step},{latitude + step / 1e4},2.3\n" for step in range(30))

    assert set(read("time,lat,lon\n" + rows(48.7), "AFR12.tsv.gz").points["flight_id"]) == {"AFR12"}
    with pytest.raises(UserError, match=r"not those of one aircraft.*flight_id"):
        read("time,lat,lon\n" + rows(48.7) + rows(48.71))


def test_a_setting_maps_odd_names(read):
    text = CLEAN.replace("time,callsign,latitude,longitude", "Zeit,Rufzeichen,Y,X")
    assert_expected(
        read(text, columns={"time": "Zeit", "flight_id": "Rufzeichen", "latitude": "Y", "longitude": "X"})
    )


def test_a_guessed_code_page_is_reported_and_can_be_set(read):
    content = CLEAN.replace("AFR12", "Тягач").encode("cp1251")
    assert "set `encoding`" in read(content).warnings[0]
    tracks = read(content, encoding="cp1251")
    assert (tracks.points["flight_id"][0], tracks.warnings) == ("Тягач", ())


def test_both_orly_files_hold_the_same_points(shared_data):
    adsb, carats = (
        read_tracks([shared_data / "orly" / name], timezone="Europe/Paris")
        for name in ("adsb-2021-10-07.csv.gz", CARATS_NAME)
    )
    assert (adsb.points.height, carats.points.height) == (45_883, 35_891)
    pairs = carats.points.join(adsb.points, on=["flight_id", "time"])
    assert pairs["line"].n_unique() == carats.points.height
    assert (pairs["latitude"] - pairs["latitude_right"]).abs().max() < 1e-6
    assert adsb.warnings == carats.warnings == ()


def test_zurich_is_read_as_python_reads_it(shared_data):
    path = shared_data / "zurich" / "zurich_airport.json.gz"
    points = read_tracks([path], timezone="Europe/Zurich").points
    assert points.select(pl.col("time").dt.epoch("ms"), "flight_id", "altitude_ft").rows() == [
        (record["timestamp"], record["callsign"], record["altitude"])
        for record in json.loads(gzip.decompress(path.read_bytes()))
    ]


def test_flightradar24s_granular_export(read):
    text = (
        "receiver_time,hex,callsign,latitude,longitude\n2024-01-02 07:41:02Z.997,0x8467D8,JAL516,35.5,139.8\n"
    )
    (time,) = read(text).points["time"]
    assert time.isoformat() == "2024-01-02T07:41:02.997000+00:00"


def test_a_blank_callsign_gives_way_to_the_aircrafts_own_in_any_letter_case(read):
    rows = [("3C64F1", "@@@@@@@@"), ("3c64f1", "DLH4@@@@"), ("3C64F1", ""), ("abcdef", "@@@@@@@@")]
    text = "time,icao24,callsign,lat,lon\n" + "".join(
        f"{1633608000 + number},{address},{callsign},48.7,2.3\n"
        for number, (address, callsign) in enumerate(rows)
    )
    assert read(text).points["flight_id"].to_list() == ["DLH4", "DLH4", "DLH4", "abcdef"]


@pytest.mark.parametrize(
    ("values", "are_types"),
    [
        ("A320 b738 ZZZZ", True),
        ("EC35", True),
        ("A10 C17 B12", False),
        ("GND TWR", False),
        ("A320 A321X D4", False),
    ],
)
def test_a_column_of_types_under_any_name(read, values, are_types):
    text = "time,callsign,lat,lon,Muster\n" + "".join(
        f"1633608000,F{number},48.7,2.3,{value}\n" for number, value in enumerate(values.split())
    )
    tracks = read(text)
    assert tracks.points["aircraft_type"].drop_nulls().to_list() == values.upper().split() * are_types
    assert any("'Muster' is read as the aircraft type" in each for each in tracks.warnings) == are_types
