import hashlib
import shutil

import pytest

from taxitrace.common.errors import UserError
from taxitrace.tracks.read import holds_tracks, read_tracks
from taxitrace.tracks.settings import TrackSettings

TRACK = "time,id,lat,lon\n1633608002,F1,48.7,2.3\n"
CLUTTER = {
    "README.md": "# Tracks\n\nThese came from the tower, by email, in October.\n",
    "truth.csv": "flight_id,kind,runway,runway_time\nF1,arrival,06,2021-10-07 12:00:00\n",
    "layout.geojson": '{"type": "FeatureCollection", "features": []}',
    "apt.dat": "I\n1100 Version\n\n1 35 0 0 RJTT Haneda\n",
    "taxitrace.toml": '[tracks]\ntimezone = "UTC"\n',
    "photo.png": "\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0",
    "empty.csv": "",
}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def test_what_is_not_tracks_is_skipped_by_name(tmp_path):
    fill(tmp_path, CLUTTER | {"a.csv": TRACK, ".DS_Store": "\0", "~$a.csv": "\0"})
    tracks = read_tracks([tmp_path], timezone="UTC")
    assert [source.name for source in tracks.sources] == ["a.csv"]
    assert [warning.split(":")[0] for warning in tracks.warnings] == [
        f"Skipped {name}" for name in sorted(CLUTTER)
    ]
    assert "Skipped truth.csv: it has no column for time or latitude or longitude." in tracks.warnings
    assert [name for name in [*CLUTTER, "a.csv"] if holds_tracks(tmp_path / name, TrackSettings())] == [
        "a.csv"
    ]


def test_a_folder_with_nothing_else_says_how_to_name_the_columns(tmp_path):
    with pytest.raises(UserError, match=r"\[tracks\.columns\]"):
        read_tracks([fill(tmp_path, {"a.csv": "Zeit,id,Y,X\n1633608002,F1,48.7,2.3\n"})], timezone="UTC")


def test_a_file_that_was_named_is_never_skipped(tmp_path):
    fill(tmp_path, CLUTTER | {"a.csv": TRACK})
    with pytest.raises(UserError, match=r"truth\.csv: it has no column"):
        read_tracks([tmp_path / "a.csv", tmp_path / "truth.csv"], timezone="UTC")


def test_no_tracks_at_all(tmp_path):
    with pytest.raises(UserError, match="is empty"):
        read_tracks([tmp_path], timezone="UTC")
    with pytest.raises(UserError, match="does not exist"):
        read_tracks([tmp_path / "typo.csv"], timezone="UTC")
    with pytest.raises(UserError, match="There are no tracks"):
        read_tracks([fill(tmp_path, CLUTTER)], timezone="UTC")


def test_each_file_is_read_once_under_a_name_of_its_own(tmp_path):
    fill(tmp_path, {"north/[a]*.csv": TRACK, "south/[a]*.csv": TRACK})
    tracks = read_tracks([tmp_path, tmp_path / "north" / "[a]*.csv"], timezone="UTC")
    assert tracks.points["source"].to_list() == ["north/[a]*.csv", "south/[a]*.csv"]
    assert tracks.sources[0].sha256 == hashlib.sha256(TRACK.encode()).hexdigest()


@pytest.mark.parametrize("packing", ["zip", "gztar"])
def test_an_archive_is_read_like_a_folder(tmp_path, packing):
    folder = fill(tmp_path / "day", CLUTTER | {"a.csv": TRACK, "b-simulated.csv": TRACK})
    tracks = read_tracks([shutil.make_archive(tmp_path / "packed", packing, folder)], timezone="UTC")
    assert [(source.name.split("/")[-1], source.simulated) for source in tracks.sources] == [
        ("a.csv", False),
        ("b-simulated.csv", True),
    ]


@pytest.mark.parametrize(
    ("name", "simulated"),
    [("trk20211007_simulated.csv", True), ("DaySimulated.csv", True), ("day.csv", False)],
)
def test_a_name_marks_simulated_traffic(read, name, simulated):
    assert read(TRACK, name).sources[0].simulated is simulated
