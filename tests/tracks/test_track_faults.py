"""Bad rows are kept, and bad files get a message that names the cause."""

import gzip
import io
import random
import zipfile

import polars as pl
import pytest

from taxitrace.airport.load import load_airport
from taxitrace.common.errors import UserError
from taxitrace.files import archives
from taxitrace.tracks import member
from taxitrace.tracks.read import read_tracks
from taxitrace.tracks.vicinity import require_near

HEADER = "time,id,lat,lon,alt\n"
ROW = "1633608002,F1,48.7,2.3,0\n"
BAD_ROWS = {
    "soon,F1,48.7,2.3,0": "unreadable time",
    "1633608002,F1,,2.3,0": "no position",
    "1633608002,F1,48.7,east,0": "unreadable longitude",
    "1633608002,F1,4870,230,0": "the position is not in degrees of latitude and longitude",
    "1633608002,,48.7,2.3,0": "no flight id",
    "1633608002,F1,48.7,2.": "too few columns",
    "1633608002,F1,48,7,2,3,0": "too many columns",
    '1633608002,"F1,48.7': "too few columns",
    HEADER.strip(): "unreadable time",
}


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tracks.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_every_row_is_a_point_or_is_kept_with_its_true_line(read, monkeypatch, encoding, newline):
    monkeypatch.setattr(archives, "_CHUNK_BYTES", 701)
    lines = ["Tracks", "", HEADER.strip(), *random.Random(1).choices([ROW.strip(), "", *BAD_ROWS], k=200)]
    tracks = read(newline.join(lines).encode(encoding))
    rows = list(enumerate(lines, 1))[3:]
    assert tracks.points["line"].to_list() == [line for line, text in rows if text == ROW.strip()]
    assert tracks.unreadable_rows.select("line", "reason", "text").rows() == [
        (line, BAD_ROWS[text], text) for line, text in rows if text in BAD_ROWS
    ]
    assert tracks.sources[0].rows == sum(bool(text) for _, text in rows)
    assert f"{tracks.unreadable_rows.height} of {tracks.sources[0].rows} rows" in tracks.warnings[-1]


def test_a_broken_line_of_json_is_kept(read):
    record = '{"time": 1633608002, "id": "F1", "lat": 48.7, "lon": 2.3}\n'
    tracks = read(record * 2 + "\n" + record[:20] + "\n" + record)
    assert tracks.points["line"].to_list() == [1, 2, 5]
    assert tracks.unreadable_rows.select("line", "text").rows() == [(4, record[:20])]


def test_an_unreadable_altitude_keeps_the_point_and_is_counted(read):
    tracks = read(HEADER + ROW.replace(",0\n", ",high\n") + ROW.replace(",0\n", ",ground\n"))
    assert tracks.points.select("altitude_ft", "on_ground").rows() == [(None, None), (None, True)]
    assert "1 of its altitude values" in tracks.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "a header and no rows"),
        ("[]", "empty"),
        (gzip.compress(b""), "empty"),
        ("14:00:02.0,F1,48.7,2.3,0,A320\n", "no date.*--date"),
        (HEADER + "1633608002,F1,139.78,35.55,0\n", "swapped"),
        (HEADER + "00:02.0,F1,48.7,2.3,0\n", "lost its hours"),
        (HEADER + "2021/10/7 14:00,F1,48.7,2.3,0\n", "no seconds"),
        (HEADER + "1.63361E+09,F1,48.7,2.3,0\n", "rounded"),
        ("time,id,north,east\n" + ROW, r"no column for latitude.*tracks\.columns"),
        ("time,id,lat,lat,lon\n" + ROW, "two columns are named 'lat'"),
        ("time (UTC+15),id,lat,lon,alt\n2021-10-07 12:00:00,F1,48.7,2.3,0", "no zone has its offset"),
        ('<?xml version="1.0"?><kml xmlns="x"><Document/></kml>', "KML.*as CSV"),
        (bytes(960) + bytes.fromhex("9d7c7f0e") + bytes(99), "readsb heatmap.*`traces`"),
        ("*8D4840D6202CC371C32CE0576098;\n", "undecoded Mode S.*30003"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        (gzip.compress((HEADER + ROW * 99).encode(), mtime=0)[:-12], "cut short"),
        (b"PAR1 and no more", "damaged"),
        ('[{"time": 1633608002, "id": "F', "not valid JSON at line 1"),
        ('```\n[{"time": 1633608002}]\n```', "JSON starts on line 2"),
        ('{"elements": []}', "a map"),
        (b"\xd0\xcf\x11\xe0", "workbook"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_named_with_its_cause(read, content, cause):
    with pytest.raises(UserError, match=rf"^tracks\.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize("seed", range(4))
def test_damage_never_gives_a_traceback(read, seed):
    chance = random.Random(seed)
    frame = pl.read_csv((HEADER + ROW * 5).encode())
    frame.write_parquet(parquet := io.BytesIO())
    text = frame.write_csv().encode()
    forms = [text, ROW.encode() * 3, frame.write_json().encode(), frame.write_ndjson().encode(), zipped(text)]
    for _ in range(60):
        content = bytearray(chance.choice([*forms, gzip.compress(text, mtime=0), parquet.getvalue()]))
        for _ in range(chance.randint(1, 4)):
            content[chance.randrange(len(content))] = chance.choice(b'\0\n\r",;:{}[]-e.9\xff\x80')
        try:
            tracks = read(bytes(content))
        except UserError as error:
            assert "tracks.csv" in str(error)
        else:
            assert tracks.points.height + tracks.unreadable_rows.height == tracks.sources[0].rows


@pytest.mark.parametrize(
    ("pack", "setting", "limit"),
    [
        (bytes, "max_file_mb", 0.01),
        (bytes, "max_rows", 999),
        (gzip.compress, "max_unpacked_mb", 0.01),
        (zipped, "max_unpacked_mb", 0.01),
        (lambda text: pl.read_csv(text).write_json(), "max_json_mb", 0.01),
    ],
)
def test_limits(read, pack, setting, limit):
    content = pack((HEADER + ROW * 1000).encode())
    assert read(content).points.height == 1000
    with pytest.raises(UserError, match=f"limit.*`{setting}`"):
        read(content, **{setting: limit})


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_too_many_rows_are_refused_from_the_start_of_the_file(read, monkeypatch, pack):
    monkeypatch.setattr(archives, "_CHUNK_BYTES", 100_000)
    monkeypatch.setattr(member, "_ROWS_TO_FORECAST", 1000)
    chance = random.Random(1)
    rows = "".join(f"1633608002,F1,48.{chance.getrandbits(60):019},2.3,0\n" for _ in range(60_000))
    content = pack((HEADER + rows).encode())
    assert read(content, max_rows=60_000).points.height == 60_000
    monkeypatch.setattr(member, "type_rows", lambda *_: pytest.fail("it went on reading"))
    with pytest.raises(UserError, match="max_rows"):
        read(content, max_rows=10_000)


def test_a_bomb_is_refused_before_its_end_is_reached(read):
    ten_mb = gzip.compress(b" " * 9_999_999 + b"\n")
    with pytest.raises(UserError, match="over 200 times its size"):
        read(gzip.compress((HEADER + ROW).encode()) + ten_mb * 10 + b"damaged" * 200_000)


def test_a_stream_too_large_to_declare_its_size_is_refused_from_its_start(read):
    one_mb = gzip.compress(b" " * 999_999 + b"\n", compresslevel=1) + gzip.compress(
        b"\n" * 4000, compresslevel=0
    )
    with pytest.raises(UserError, match="max_unpacked_mb"):
        read(gzip.compress((HEADER + ROW).encode()) + one_mb * 50 + b"damaged" * 500_000, max_unpacked_mb=100)


def test_tracks_must_be_at_the_airport(shared_data):
    orly = load_airport(str(shared_data / "orly" / "LFPO.overpass.json"))
    points = read_tracks([shared_data / "orly" / "trk20211007_12_18.csv"], timezone="Europe/Paris").points
    require_near(points, orly)
    with pytest.raises(UserError, match="swapped"):
        require_near(points.rename({"latitude": "longitude", "longitude": "latitude"}), orly)
    en_route = read_tracks([shared_data / "carats"], timezone="Asia/Tokyo").points
    with pytest.raises(UserError, match=r"nowhere near.*km away"):
        require_near(en_route, orly)
    with pytest.raises(UserError, match=r"nowhere near.*only 1 of 36 points.*en-route"):
        require_near(pl.concat([en_route, points.head(1)]), orly)
