import csv
import io
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError

EXAMPLE = Path(__file__).parents[2] / "examples" / "schedule" / "incheon.csv"
HEADER = "flight,kind,runway,wake,earliest"
APP = build_app()


def run(*arguments):
    return CliRunner().invoke(APP, ["schedule", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def solve(tmp_path):
    def solved(text, *options, rules=None, encoding="utf-8"):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        if rules is not None:
            (tmp_path / "list.toml").write_text(rules)
        result = run(tmp_path / "list.csv", "--format", "json", *options)
        answer = json.loads(result.stdout)
        return answer | {
            "times": {row["flight"]: row["time"] for row in answer["schedule"]},
            "notes": result.stderr,
        }

    return solved


def test_the_example_is_the_papers_mix_and_the_methods_rank_as_there():
    fcfs, sequential, simultaneous = (
        json.loads(run(EXAMPLE, "--method", method, "--format", "json").stdout)
        for method in ("fcfs", "sequential", "simultaneous")
    )
    kinds = [row["kind"] for row in simultaneous["schedule"]]
    assert [kinds.count(kind) for kind in ("departure", "arrival", "crossing")] == [48, 12, 9]
    assert (
        simultaneous["objective"]
        < sequential["objective"]
        < fcfs["objective"]
        == simultaneous["fcfs_objective"]
    )
    assert simultaneous["status"] == "optimal"
    delays_s = [row["delay_s"] for row in simultaneous["schedule"] if row["kind"] == "departure"]
    assert sum(delays_s) == simultaneous["objective"]
    assert max(abs(row["shift"] or 0) for row in simultaneous["schedule"]) == 3


def test_the_medium_goes_before_the_heavy(solve):
    answer = solve(f"{HEADER}\nA,departure,34,H,09:00:00\nB,departure,34,M,09:00:10\n")
    assert answer["times"] == {"B": "09:00:10", "A": "09:02:10"}
    assert (answer["objective"], answer["fcfs_objective"]) == (130, 170)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "My list\r\n\r\nFlight;Kind;Runway;Wake class;Earliest;\r\n"
            "A; Dep ;5;heavy;9:00;\r\n;;;;\r\nB;D;RWY 23;m;9:00:10 AM",
            "utf-16",
        ),
        (
            "# note\ncallsign\tkind\trunway\twake\tearliest\tedct\n"
            '"A"\tdeparture\t05\tH\t09:00\tN/A\nB\tdeparture\t05/23\tM\t09:00:10',
            "utf-8-sig",
        ),
        (f"{HEADER}\nA,departure,05,H,2024-05-13 23:59:55\nB,departure,05,M,2024/5/14 0:00:05", "cp1252"),
        (
            f"{HEADER}\nA,departure,05,H,2024-05-13T09:00+09:00\nB,departure,05,M,2024-05-13T00:00:10Z",
            "utf-8",
        ),
        (f"{HEADER}\nA,departure,05,H,23:59:55\nB,departure,05,M,00:00:05", "utf-8"),
        (f"{HEADER}\nA,departure,05,H,23:59:55\nB,departure,05,M,24:00:05", "utf-8"),
        (f"{HEADER}_s\nA,departure,05,H,0.5\nB,departure,05,M,10.5", "utf-8"),
    ],
)
def test_other_ways_to_write_that_list(solve, text, encoding):
    assert solve(text, encoding=encoding)["objective"] == 130


@pytest.mark.parametrize(
    ("windows", "time"),
    [
        ("08:00-08:05 09:10 - 09:15", "09:10:00"),
        ("09:30-09:35; 09:10 to 09:15", "09:10:00"),
        ("8:00 AM-8:05 AM|1:10 PM-1:15 PM", "13:10:00"),
    ],
)
def test_several_windows(solve, windows, time):
    assert solve(f"{HEADER},windows\nA,departure,34,M,09:00,{windows}")["times"]["A"] == time


def test_windows_with_dates(solve):
    windows = "2024-05-13 08:00/2024-05-13 08:05 2024-05-14T00:10/2024-05-14T00:20"
    answer = solve(f"{HEADER},windows\nA,departure,34,M,2024-05-13 23:00,{windows}")
    assert answer["times"]["A"] == "2024-05-14 00:10:00"


def test_two_runways_share_a_fix(solve):
    rules = "[fixes.SOUTH]\nmiles_in_trail = 15\nspeed_kt = 300\ntransit_s = { 33L = 500, 34 = 530 }"
    answer = solve(f"{HEADER},fix\nA,departure,33L,M,09:00,south\nB,departure,34,M,09:00,SOUTH", rules=rules)
    assert [row["fix_time"] for row in answer["schedule"]] == ["09:08:20", "09:11:20"]
    assert answer["objective"] == 150


def test_an_impossible_list_names_only_those_that_collide(solve):
    rows = [f"OTHER{minute},departure,34,M,09:{minute:02},," for minute in range(0, 40, 4)]
    rows += ["BIG,departure,34,H,09:20,,09:20-09:20:30", "SMALL,departure,34,M,09:20,09:20,"]
    with pytest.raises(UserError) as error:
        solve("\n".join([f"{HEADER},cfr,windows", *rows]))
    message = str(error.value)
    assert "OTHER" not in message
    assert (
        "BIG: departure, runway 34, class H, not before 09:20:00, take-off windows 09:20:00 to 09:20:30"
        in message
    )
    assert "SMALL" in message
    assert "Rules: the call-for-release window; the take-off windows; wake separation." in message


def test_a_collision_late_in_a_long_day_is_found(solve):
    rows = [f"F{number},departure,34,{'MH'[number % 2]},{150 * number}," for number in range(300)]
    rows += ["LANDING,arrival,34,M,44000,", "LATE,departure,34,M,44001,44030"]
    with pytest.raises(
        UserError, match=r"(?s)Flights:\n  LANDING[^\n]*\n  LATE[^\n]*\nRules: the latest time; runway occ"
    ):
        solve("\n".join([f"{HEADER}_s,latest_s", *rows]))


def test_a_method_that_fails_points_to_one_that_does_not(solve):
    text = f"{HEADER},latest\nA,departure,34,H,09:00,\nB,departure,34,M,09:00:10,09:01"
    with pytest.raises(UserError, match=r"(?s)method fcfs finds no schedule.*--method simultaneous"):
        solve(text, "--method", "fcfs")
    assert solve(text)["fcfs_objective"] is None


def test_landings_that_are_too_close_stay_and_are_reported(solve):
    answer = solve(f"{HEADER},remark\nA,arrival,34,M,09:00,x\nB,arrival,34,M,09:00:20,y")
    assert answer["times"] == {"A": "09:00:00", "B": "09:00:20"}
    assert "closer than the rules allow: A and B" in answer["notes"]
    assert "'remark' is not used" in answer["notes"]


@pytest.mark.parametrize(
    ("text", "rules", "complaint"),
    [
        ("", None, "is empty"),
        ("A,departure,34,M,09:00", None, "no column flight"),
        (HEADER, None, "has 0 flights"),
        ("flight,kind,earliest\nA,departure,09:00", None, "no column runway or wake"),
        (f"{HEADER},edtc\nA,departure,34,M,09:00,09:30", None, "Name it edct"),
        (f"{HEADER}\nA,departure,34,M,0930", None, "line 2: earliest cannot be '0930'"),
        (f"{HEADER}\nA,taxi,34,M,09:00", None, "kind cannot be 'taxi'"),
        (f"{HEADER}\nA,departure,34,X,09:00", None, "Use one of L, M, H, SH"),
        (f"{HEADER}\nA,departure,,M,09:00", None, "runway is empty"),
        (f"{HEADER}\nA,departure,34,M,09:00,extra", None, "more cells than the header"),
        (f"{HEADER}\nA,departure,34,M,09:00\nA,departure,34,M,09:00", None, "line 3: .* listed twice"),
        (f"{HEADER},edct\nA,arrival,34,M,09:00,09:30", None, "edct does not apply"),
        (f"{HEADER},windows\nA,departure,34,M,09:00,09:30-09:10", None, "ends after it starts"),
        (f"{HEADER},fix\nA,departure,34,M,09:00,SOTH", "[fixes.SOUTH]", "The rules have SOUTH"),
        (
            f"{HEADER},fix\nA,departure,34,M,09:00,S",
            "fixes.S.transit_s = { 33L = 5 }",
            "no transit time from",
        ),
        (f"{HEADER}\nA,departure,34,M,09:00", "max_shift = 2", "Did you mean max_position_shift"),
        (f"{HEADER}\nA,departure,34,M,09:00", "max_position_shift = -1", "max_position_shift cannot be -1"),
        (f"{HEADER}\nA,departure,34,M,09:00", "wake_s.H = { H = 90 }", "no wake separation for M behind M"),
        ("2 10\n0 1 2 3 1 1 99999 3", None, "declares 2 aircraft"),
        (" 10", None, "declares 10 aircraft, which take 162 numbers, but holds 1.*cut short"),
        ("1 10\n0 1 2 3 1 1 99999 0 1", None, "count too low"),
        ("0 10", None, "declares 0 aircraft"),
        ("1 10\n0 5 4 3 1 1 99999", None, "aircraft 1: Its latest time is before its earliest"),
        ("1 10\n0 5 2 9 1 1 99999", None, "aircraft 1: Its target"),
    ],
)
def test_mistakes_are_named(solve, text, rules, complaint):
    with pytest.raises(UserError, match=complaint):
        solve(text, rules=rules)


def test_a_guessed_encoding_is_noted(solve):
    answer = solve(f"{HEADER}\nZÜRICH1,departure,34,M,09:00", encoding="cp1252")
    assert list(answer["times"]) == ["ZÜRICH1"]
    assert "is not UTF-8" in answer["notes"]


def test_a_flights_name_stays_text(tmp_path):
    (tmp_path / "list.csv").write_text(f"{HEADER}\n=1+1\x1b[2J,departure,34,M,09:00")
    assert "\x1b" not in run(tmp_path / "list.csv").stdout
    (row,) = csv.DictReader(io.StringIO(run(tmp_path / "list.csv", "--format", "csv").stdout))
    assert row["flight"].startswith("'=1+1")


def test_an_airland_files_unused_numbers_may_be_anything(tmp_path):
    (tmp_path / "a.txt").write_bytes(b"2.0 -1\r\n0 5 5 9 1 1.5 -1 3\r\n0 5 5 9 1 2 1 1e99\r\n")
    assert json.loads(run(tmp_path / "a.txt", "--format", "json").stdout)["objective"] == 1.5


def test_airland_prints_its_objective(shared_data):
    answer = json.loads(
        run(shared_data / "airland" / "airland3.txt", "--runways", 2, "--format", "json").stdout
    )
    assert (answer["objective"], answer["status"]) == (60, "optimal")
    assert sum(row["cost"] for row in answer["schedule"]) == 60
