import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from support.lakes import AIRPORT, Project, day
from support.pushback import policy_file
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError

EXAMPLES = Path(__file__).parents[2] / "examples" / "pushback"
HEADER = "flight,runway,tobt,eldt,aircraft_type,vtt_s\n"
APP = build_app()


def pushback(*arguments):
    return CliRunner().invoke(APP, ["pushback", *map(str, arguments)], catch_exceptions=False)


def rows_of(*arguments):
    return json.loads(pushback(*arguments, "--format", "json").stdout)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def _two_days(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("pushback") / "project")
    project.run(project.deliver(day(0)), project.deliver(day(1)))
    return project


@pytest.fixture
def project(_two_days, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(_two_days.folder, tmp_path / "project", symlinks=True))
    return Project(tmp_path / "project")


def store(project, name, **changes):
    folder = project.store.policies(AIRPORT.code)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(policy_file(airport=AIRPORT.code, **changes).text(), "utf-8")


def listed(text):
    Path("flights.csv").write_text(text, "utf-8")
    return "flights.csv"


def test_assign_gives_the_times_worked_out_by_hand():
    file = listed(
        HEADER + "C,9,23:59:20,,A320,480\nA,09,23:59,,B77W,500\nB,RWY 09,23:59:10,,A320,490\nL,09,,00:11,,\n"
    )
    rows = rows_of("assign", file, "--buffer", 1)
    assert [(row["flight"], row["ttot"], row["tsat"], row["hold_s"]) for row in rows] == [
        ("C", "00:12:00", "00:03:00", 220),
        ("A", "00:07:20", None, 0),
        ("B", "00:09:20", "00:00:10", 60),
    ]
    assert [row["cancel_expected"] for row in rows] == [True, False, True]


def test_assign_follows_a_policy_file():
    Path("last.toml").write_text(policy_file(by_aircraft_behind=(-2, *[99] * 19)).text(), "utf-8")
    rows = rows_of("assign", EXAMPLES / "evening.csv", "--policy", "last.toml")
    assert [(row["flight"], row["buffer_s"]) for row in rows if row["tsat"]] == [("DEP25", 180)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("flight,runway\nA,09\n", "no column tobt"),
        (HEADER + "L,09,,10:00,,\n", "needs a departure"),
        (HEADER + "A,09,10:00,10:30,,300\n", "line 2: give a tobt"),
        (HEADER + "A,09,soon,,,300\n", "line 2: tobt cannot be .*18:30"),
        (HEADER + "A,09,10:00,,,-3\n", "line 2: vtt_s cannot be"),
        (HEADER + "A,09,10:00,,,\n", "line 2: .*Give vtt_s or taxi_distance_m"),
        (HEADER + "A,09,10:00,,,300\n" * 2, "line 3: .*listed twice"),
    ],
)
def test_a_bad_list_is_refused_by_line(text, complaint):
    with pytest.raises(UserError, match=complaint):
        pushback("assign", listed(text))


@pytest.mark.slow
def test_assign_takes_a_gates_distance_and_the_policy_from_the_lake(project):
    sql = "select runway, gate, median(taxi_distance_m) from movements where kind = 'departure' group by all"
    runway, gate, distance_m = min(project.rows(sql))
    store(project, "beta20.toml", nominal_buffer_min=7)
    header = "flight,runway,tobt,gate,taxi_distance_m\n"
    by_gate = rows_of("assign", listed(f"{header}A,{runway},10:00,{gate},\n"))
    assert by_gate == rows_of("assign", listed(f"{header}A,{runway},10:00,,{distance_m}\n"))
    assert by_gate[0]["buffer_s"] == 420
    assert "runway's median" in pushback("assign", listed(f"{header}A,{runway},10:00,new,\n")).stderr
    with pytest.raises(UserError, match=f"runway cannot be .*{AIRPORT.code} has"):
        pushback("assign", listed(f"{header}A,77X,10:00,,900\n"))


@pytest.mark.slow
def test_a_stored_policy_makes_the_day_stale_and_only_its_stage_runs_again(project, monkeypatch):
    tracks, featured = (
        project.deliver(day(0)),
        "select policy from pushback_scores where featured order by day",
    )
    assert project.run(tracks) == [] and project.rows(featured) == [("4 min",)] * 2
    monkeypatch.setattr("taxitrace.tasks.plan.plan_scenario", None)
    for buffer_min in (5, 6):
        store(project, "beta20.toml", nominal_buffer_min=buffer_min)
        assert project.run(tracks) == [day(0)]
    assert project.rows(featured) == [("beta20",), ("4 min",)]


def test_evaluate_leaves_out_the_training_days(project, said):
    store(project, "beta20.toml", days=(day(0),))
    result = pushback("evaluate", "--simulations", 20)
    assert str(day(1)) in result.stdout and str(day(0)) not in result.stdout
    assert "left out" in said.text and "no queue" in result.stdout
    assert rows_of("evaluate", "--simulations", 20, "--to", day(0))[-1]["seen_in_training"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("train", "--from", day(5)), f"only from {day(0)} to {day(1)}"),
        (("train", "--from", day(1), "--to", day(0)), "Swap"),
        (("train", "--hours", "2-3"), "Check --hours"),
        (("train", "--hours", "evening"), "--hours cannot be"),
        (("train", "--beta", "5,x"), "beta cannot be 'x'"),
        (("train", "--iterations", 0), "iterations cannot be 0"),
        (("evaluate", "--airport", "XXXX"), "no departure of XXXX"),
        (("evaluate", "--lake", "nowhere"), "no lake"),
        (("evaluate", "--policy", "none.toml"), "no file none.toml"),
    ],
)
def test_a_mistake_is_named(project, arguments, complaint):
    with pytest.raises(UserError, match=complaint):
        pushback(*arguments)
