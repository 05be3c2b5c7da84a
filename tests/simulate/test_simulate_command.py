import json
import re
from datetime import UTC, date, datetime

import polars as pl
import pytest
from typer.testing import CliRunner

from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.tracks.read import read_tracks


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda text: CliRunner().invoke(build_app(), ["simulate", *text.split()], catch_exceptions=False)


def test_it_writes_carats_files_that_read_back_as_simulated(run, tmp_path):
    result = run("--movements 10 --hours 11-13 --days 2 --date 2024-02-29 --wind north --format json")
    days = json.loads(result.stdout)
    assert [(day["day"], day["arrivals"] + day["departures"]) for day in days] == [
        ("2024-02-29", 10),
        ("2024-03-01", 10),
    ]
    assert "simulated" in result.stderr
    folder = tmp_path / "simulated"
    line = (folder / "trk20240229_12_18_simulated.csv").read_text().splitlines()[0]
    assert re.fullmatch(r"12:\d\d:\d\d\.0,SIM\d{5},35\.\d{6},139\.\d{6}, +\d+,\w{4}", line)
    tracks = read_tracks([folder], timezone="Asia/Tokyo")
    assert len(tracks.points) == sum(day["points"] for day in days) and not len(tracks.unreadable_rows)
    assert all(source.simulated for source in tracks.sources)
    truth = pl.read_csv(folder / "truth20240301_simulated.csv", try_parse_dates=True)
    assert truth["runway_time"].min() > datetime(2024, 3, 1, 1, 45, tzinfo=UTC)
    assert truth["runway_time"].max().date() == date(2024, 3, 1)


def test_a_day_written_again_leaves_none_of_its_old_files(run, tmp_path):
    run("--movements 4 --hours 08:00-09:00")
    run("--movements 4 --hours 20:00-21:00")
    assert [path.name for path in (tmp_path / "simulated").glob("trk*")] == [
        "trk20190513_18_24_simulated.csv"
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--wind east", "Choose from: south, north"),
        ("--hours 17:30-18:00", "whole hours"),
        ("--hours 19-17", "within 0 to 24"),
        ("--scale 0", "above 0"),
        ("--scale nan", "above 0"),
        ("--scale 1e9", "Ask for fewer"),
        ("--scale 1e-9", "no movement"),
        ("--movements 0", "Give 1 to"),
        ("--noise-m -1", "Give 0 to"),
        ("--seed -1", "from 0 up"),
        ("--airport XXXX", "neither a layout file"),
        ("--movements 2 --out taken", "Choose another folder"),
    ],
)
def test_a_mistake_gets_its_mend(run, tmp_path, options, message):
    (tmp_path / "taken").touch()
    with pytest.raises(UserError, match=message):
        run(options)
