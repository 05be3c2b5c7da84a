"""The same two flights, written as each feed's documentation has it, are read the same."""

import datetime as dt
import gzip
import io
import json
import logging
import random
import tarfile
import zipfile
from typing import NamedTuple

import polars as pl
import pytest

from taxitrace.airport.load import load_airport
from taxitrace.common.errors import UserError
from taxitrace.extract.extraction import extract
from taxitrace.files import archives
from taxitrace.files.faults import summarise
from taxitrace.tracks import read
from taxitrace.tracks.listing import find_candidates
from taxitrace.tracks.read import read_tracks
from taxitrace.tracks.settings import TrackSettings
from taxitrace.tracks.vicinity import Box

MIDNIGHT_S = 1633564800
BOX = Box(48.72, 2.38)


class Point(NamedTuple):
    time_s: int
    address: str
    callsign: str
    type: str
    latitude: float
    longitude: float
    altitude_ft: int | None  # None on the ground
    speed_kt: int


def flight(address, callsign, aircraft_type, latitude, longitude):
    return [
        Point(
            MIDNIGHT_S + 43200 + 5 * step,
            address,
            callsign,
            aircraft_type,
            round(latitude + step / 1000, 6),
            longitude,
            1000 if step > 3 else None,
            36,
        )
        for step in range(6)
    ]


NEAR = [flight("39c5ca", "CRL924", "A333", 48.72, 2.37), flight("4400ec", "EJU53MF", "A320", 48.73, 2.4)]
FLIGHTS = [*NEAR, flight("a00001", "DAL1", "B738", 40.64, -73.78)]
MOMENTS = list(zip(*FLIGHTS, strict=True))


def trace(points):
    def entry(number, point):
        details = {"type": "adsb_icao", "flight": point.callsign.ljust(8)} if number % 4 == 1 else None
        altitude = point.altitude_ft or "ground"
        start = [point.time_s - MIDNIGHT_S, point.latitude, point.longitude, altitude, point.speed_kt]
        return [*start, 90.0, 0, None, details, *["adsb_icao", None, None, None, None][: 5 * (number % 2)]]

    entries = [entry(*each) for each in enumerate(points)]
    return json.dumps(
        {"icao": points[0].address, "t": points[0].type, "timestamp": MIDNIGHT_S, "trace": entries}
    )


def aircraft(point):
    return {
        "hex": point.address,
        "type": "adsb_icao",
        "flight": point.callsign.ljust(8),
        "t": point.type,
        "alt_baro": point.altitude_ft or "ground",
        "gs": point.speed_kt,
        "lat": point.latitude,
        "lon": point.longitude,
        "seen_pos": 2.5,
        "mlat": [],
    }


def snapshot(points, **options):
    unplaced = {"hex": "abcdef", "type": "mode_s", "seen": 1.0}
    return json.dumps(
        {"now": points[0].time_s + 2.5, "aircraft": [*map(aircraft, points), unplaced]}, **options
    )


def states(points):
    def state(point):
        times, metres = [point.time_s, point.time_s + 2], point.altitude_ft and point.altitude_ft * 0.3048
        place = [point.longitude, point.latitude, metres, not point.altitude_ft, point.speed_kt * 1852 / 3600]
        return [
            point.address,
            point.callsign.ljust(8),
            "France",
            *times,
            *place,
            90,
            0,
            [1],
            7,
            None,
            False,
            0,
        ]

    return json.dumps({"time": points[0].time_s + 3, "states": list(map(state, points))})


def clock(point, form="%FT%TZ"):
    return dt.datetime.fromtimestamp(point.time_s, dt.UTC).strftime(form)


def flightradar24(point):
    position = {"lat": point.latitude, "lon": point.longitude, "alt": point.altitude_ft}
    return {"timestamp": clock(point), **position, "gspeed": point.speed_kt, "source": "ADSB"}


def sbs(point, number):
    def message(start, rest):
        when = clock(point, "%Y/%m/%d,%T.000")
        return f"{start},1,1,{point.address},1,{when},2021/10/07,23:00:00.000{rest}\r\n"

    altitude, ground = (f"{point.altitude_ft}H", 0) if point.altitude_ft else ("", -1)
    place = f",,{altitude},{point.speed_kt},90,{point.latitude},{point.longitude},,,,,,{ground}"
    others = [
        message("AIR,", ""),
        message("MSG,4", ",,,408.3,146.4,,,64,,,,,"),
        message("MSG,1", f",{point.callsign:8},,,,,,,,,,,0"),
        message("MSG,8", ",,,,,,,,,,,,0"),
        message("ID,", f",{point.callsign}"),
        message("STA,", ",RM"),
    ]
    return others[number] + message("MSG,3" if point.altitude_ft else "MSG,2", place)


def lines(texts):
    return "\n".join(texts) + "\n"


SBS_LOG = "".join(sbs(point, number) for number, moment in enumerate(MOMENTS) for point in moment)
TRACES = {f"traces/{each[0].address[-2:]}/trace_full_{each[0].address}.json": trace(each) for each in FLIGHTS}
ARCHIVE = {name: gzip.compress(text.encode()) for name, text in TRACES.items()} | {
    "LICENSE-ODbL.txt": b"Open Database License",
    "heatmap/00.bin.ttf": gzip.compress(bytes(960) + bytes.fromhex("9d7c7f0e") + bytes(99)),
}


def tarred(files, mode="w"):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(f"./{name}")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


TAR = tarred(ARCHIVE)
WITH_TYPES = {
    "traces": TRACES,
    "unpacked archive": ARCHIVE,
    "archive": {"day.tar": TAR},
    "compressed archive": {"day.tgz": tarred(ARCHIVE, "w:gz")},
    "split archive": {"day.tar.aa": TAR[:700], "day.tar.ab": TAR[700:2048], "day.tar.ac": TAR[2048:]},
    "snapshot files": {f"history_{number}.json": snapshot(each) for number, each in enumerate(MOMENTS)},
    "snapshot lines": {"log": lines(map(snapshot, MOMENTS))},
    "snapshots appended": {"log": "".join(snapshot(each, indent=0) for each in MOMENTS)},
    "snapshots in utf-16": {"log": lines(map(snapshot, MOMENTS)).encode("utf-16")},
    "list of snapshots": {"log": f"[{','.join(map(snapshot, MOMENTS))}]"},
    "readsb api": {
        "log": lines(
            json.dumps({"ac": list(map(aircraft, each)), "now": each[0].time_s * 1000 + 2500})
            for each in MOMENTS
        )
    },
    "readsb records": {
        "log": lines(
            json.dumps({"now": each.time_s + 2.5} | aircraft(each)) for one in FLIGHTS for each in one
        )
    },
    "flightradar24 positions": {
        "log": lines(
            json.dumps(
                {
                    "data": [
                        {"fr24_id": each.address, "callsign": each.callsign, "type": each.type}
                        | flightradar24(each)
                        for each in moment
                    ]
                }
            )
            for moment in MOMENTS
        )
    },
}
WITHOUT_TYPES = {
    "opensky": {"log": lines(['{"time": 1633608000, "states": null}', *map(states, MOMENTS)])},
    "sbs": {"log": SBS_LOG},
    "sbs with a header": {"log": "type,subtype,session,aircraft_id,hex,flight_id,date,time\n" + SBS_LOG},
    "sbs with semicolons": {"log": SBS_LOG.replace(",", ";")},
    "flightradar24 tracks": {
        f"{one[0].address}.json": json.dumps(
            [
                {
                    "fr24_id": one[0].address,
                    "tracks": [
                        flightradar24(each) | {"callsign": each.altitude_ft and each.callsign} for each in one
                    ],
                }
            ]
        )
        for one in FLIGHTS
    },
}
WITHOUT_TYPES["flightradar24's SDK"] = {
    "saved.json": json.dumps(
        {"data": [json.loads(each)[0] for each in WITHOUT_TYPES["flightradar24 tracks"].values()]}
    )
}
WITHOUT_TYPES["opensky's worldwide table"] = {
    "states_2021-10-07-12.csv": lines(
        [
            "time,icao24,lat,lon,velocity,heading,callsign,onground,baroaltitude",
            "1633608000,abcdef,,,,,,False,",
            *(
                f"{p.time_s},{p.address},{p.latitude},{p.longitude},{p.speed_kt * 1852 / 3600},90,"
                f"{p.callsign},False,{p.altitude_ft * 0.3048 if p.altitude_ft else ''}"
                for moment in MOMENTS
                for p in moment
            ),
        ]
    )
}
FEEDS = WITH_TYPES | WITHOUT_TYPES


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def read_files(folder, files, **settings):
    return read_tracks([save(folder, files)], timezone="UTC", box=BOX, settings=TrackSettings(**settings))


def assert_near_flights(tracks, *, typed):
    columns = ("flight_id", pl.col("time").dt.epoch("s"), "latitude", "longitude")
    measures = pl.col("altitude_ft", "groundspeed_kt").round(6)
    assert sorted(tracks.points.select(*columns, measures, "aircraft_type").rows()) == [
        (each.callsign, each.time_s, *each[4:], each.type if typed else None) for one in NEAR for each in one
    ]


@pytest.mark.parametrize("feed", FEEDS)
def test_a_feed_gives_the_flights_at_the_airport_and_counts_the_rest(tmp_path, feed):
    tracks = read_files(tmp_path, FEEDS[feed])
    assert_near_flights(tracks, typed=feed in WITH_TYPES)
    assert tracks.unreadable_rows.is_empty()
    assert sum(source.rows for source in tracks.sources) == 12
    assert not tracks.points.select("source", "line").is_duplicated().any()
    assert any("over 20 km from the airport" in warning for warning in tracks.warnings)


@pytest.mark.parametrize("feed", ["snapshot lines", "snapshots appended", "sbs", "traces"])
def test_where_a_chunk_ends_does_not_matter(tmp_path, monkeypatch, feed):
    monkeypatch.setattr(archives, "_CHUNK_BYTES", 301)
    assert_near_flights(read_files(tmp_path, FEEDS[feed]), typed=feed in WITH_TYPES)


@pytest.mark.parametrize("cut", [20, 37, 150])
def test_reading_goes_on_after_a_snapshot_that_was_cut_short(tmp_path, cut):
    texts = list(map(snapshot, MOMENTS))
    tracks = read_files(tmp_path, {"log": lines([*texts[:2], texts[2][:cut], *texts[2:], "502 Bad Gateway"])})
    assert_near_flights(tracks, typed=True)
    assert tracks.unreadable_rows["text"].to_list() == [
        f"log: {texts[2][:cut].strip()}",
        "log: 502 Bad Gateway",
    ]


def test_one_damaged_trace_does_not_cost_the_day(tmp_path):
    files = {"traces/ff/trace_full_ffffff.json": gzip.compress(trace(NEAR[0]).encode())[:-30]} | ARCHIVE
    tracks = read_files(tmp_path, {"day.tar": tarred(files)})
    assert_near_flights(tracks, typed=True)
    assert tracks.unreadable_rows["reason"].to_list() == ["damaged file"]


@pytest.mark.parametrize("length", [700, 1024, 1100])
def test_a_split_archive_that_lacks_a_part_is_refused(tmp_path, length):
    with pytest.raises(UserError, match=r"day\.tar\.aa: .*cut short.*all its parts"):
        read_files(tmp_path, {"day.tar.aa": TAR[:length]})


def test_a_later_part_alone_names_the_first(tmp_path):
    with pytest.raises(UserError, match=r"Put day\.tar\.aa beside it"):
        read_files(tmp_path, {"day.tar.ab": TAR[1024:]})


def test_many_small_files_are_one_recording(tmp_path):
    files = {f"a/{name}": content for name, content in ARCHIVE.items()} | FEEDS["split archive"]
    files |= {f"b/{number}.json": snapshot(MOMENTS[0]) for number in range(60)}
    assert [each.name for each in find_candidates([save(tmp_path, files)])] == ["a", "b", "day.tar.aa"]


def test_the_row_limit_counts_what_is_kept(tmp_path):
    assert read_files(tmp_path, FEEDS["snapshot lines"], max_rows=12).points.height == 12
    with pytest.raises(UserError, match="max_rows"):
        read_files(tmp_path, FEEDS["snapshot lines"], max_rows=11)


def test_a_large_recording_shows_its_progress(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(read, "_BAR_FROM_BYTES", 1)
    monkeypatch.setattr(read, "MB", 1)
    with caplog.at_level(logging.INFO, "taxitrace.progress"):
        monkeypatch.setattr(logging.getLogger("taxitrace.progress"), "handlers", [caplog.handler])
        read_files(tmp_path, FEEDS["archive"])
    done = [record.bar[1] for record in caplog.records]
    assert done == sorted(done) and done[0] < done[-1] == len(TAR)


def test_a_vehicle_is_known_by_its_emitter_category(tmp_path):
    car = aircraft(NEAR[0][0]) | {"t": None, "category": "C2"}
    tracks = read_files(tmp_path, {"a.json": json.dumps({"now": MIDNIGHT_S, "aircraft": [car]})})
    assert tracks.points["aircraft_type"].to_list() == ["SERV"]


@pytest.mark.parametrize("packed", [False, True])
def test_flightradar24s_historic_export_takes_callsigns_and_types_from_its_index(tmp_path, packed):
    index = "flight_id,aircraft_id,reg,equip,callsign,flight,schd_from,schd_to,real_to,reserved\n"
    files = {}
    for number, one in enumerate(NEAR, 700000001):
        index += (
            f"{number},{int(one[0].address, 16)},FABCD,{one[0].type},{one[0].callsign},XX1,ORY,RUN,RUN,\n"
        )
        files[f"20211007_{number}.csv"] = lines(
            [
                "snapshot_id,altitude,heading,latitude,longitude,radar_id,speed,squawk",
                *(
                    f"{p.time_s},{p.altitude_ft or ''},90,{p.latitude},{p.longitude},7,{p.speed_kt},0"
                    for p in one
                ),
            ]
        )
    if packed:
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        files = {"20211007_positions.zip": content.getvalue()}
    save(tmp_path, {"20211007_flights.csv": index})
    assert_near_flights(read_files(tmp_path, files), typed=True)
    assert_near_flights(read_tracks([tmp_path / name for name in files], timezone="UTC"), typed=True)


@pytest.mark.parametrize(
    "centre", [(48.72, 2.38), (51.47, -0.05), (-0.1, -78.4), (-16.7, 179.95), (78.2, 15.5)]
)
def test_the_quick_search_misses_no_position_in_the_box(centre):
    chance, box = random.Random(1), Box(*centre)
    places = [
        (centre[0] + chance.uniform(-0.4, 0.4), (centre[1] + chance.uniform(-1, 1) + 180) % 360 - 180)
        for _ in range(2000)
    ]
    inside = pl.DataFrame(places, ["a", "b"], orient="row").select(box.contains(pl.col("a"), pl.col("b")))
    found = [box.may_be_in(b"[1.5,%.6f,%.6f,0]" % place) for place in places]
    assert 0 < inside.to_series().sum() <= sum(found) < len(places)
    assert inside.to_series().filter(~pl.Series(found)).sum() == 0


@pytest.mark.parametrize("feed", ["traces", "snapshot lines", "opensky", "sbs", "flightradar24 positions"])
def test_damage_never_gives_a_traceback(tmp_path, feed):
    chance = random.Random(1)
    for _ in range(40):
        content = bytearray(next(iter(FEEDS[feed].values())).encode())
        for _ in range(chance.randint(1, 4)):
            content[chance.randrange(len(content))] = chance.choice(b'\0\n",:{}[]-e.9\xff')
        try:
            tracks = read_files(tmp_path, {"log": bytes(content)})
        except UserError as error:
            assert "log" in str(error)
        else:
            assert tracks.points.height + tracks.unreadable_rows.height == tracks.sources[0].rows


def test_what_is_said_of_many_files_is_said_once():
    warnings = [*(f"{number}.csv: no id." for number in range(9)), "a.csv: odd.", "b.csv: odd."]
    assert summarise(warnings) == ["0.csv and 8 more: no id.", "a.csv: odd.", "b.csv: odd."]


def test_orly_gives_the_same_movements_from_every_export(shared_data):
    orly = load_airport(shared_data / "orly" / "LFPO.overpass.json")

    def movements(name):
        tracks = read_tracks([shared_data / "exports" / name], timezone=orly.timezone, box=Box.around(orly))
        return extract(tracks.points, orly).movements

    clean, facts = movements("clean.csv.gz"), ("flight_id", "kind", "runway", "gate")
    exports = ["one-flight-a-file", "one-stray-callsign.csv.gz", "readsb-traces", "sbs-log.csv.gz"]
    exports += ["readsb-records.jsonl.gz", "readsb-snapshots.jsonl.gz", "sbs-log-with-header.csv.gz"]
    for name, count in [*((name, 3) for name in exports), ("zone-in-header_2021-10-07.csv.gz", 1)]:
        found, expected = movements(name), clean.head(count)
        assert found.select(facts).equals(expected.select(facts)), name
        assert (found["runway_time"] - expected["runway_time"]).abs().max() < dt.timedelta(seconds=8), name
        assert (found["taxi_distance_m"] / expected["taxi_distance_m"] - 1).abs().max() < 0.02, name
        assert not name.startswith("readsb") or found["aircraft_type"].equals(expected["aircraft_type"])


def test_ground_rows_in_another_quadrant_are_not_cropped_in_silence(tmp_path):
    astray = [each if each.altitude_ft else each._replace(longitude=each.longitude + 90) for each in NEAR[0]]
    stranger = [each._replace(address="abcdef") for each in astray if not each.altitude_ft]
    tracks = read_files(tmp_path, {"a.json": trace(astray), "b.json": trace(stranger)})
    assert any(f" {len(stranger)} positions lie 90° from" in warning for warning in tracks.warnings)
