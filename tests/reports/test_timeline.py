"""The timeline's words, the command that prints them, and the lines that the player gets."""

import base64
import json
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from support.held_day import held_day
from support.lakes import DAY, MOVEMENTS
from support.made_day import DAY as MADE_DAY
from support.made_day import MadeDay, change
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.reports.day_view import DayView
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.packing import pack_trajectories
from taxitrace.reports.timeline import Timelines


def told(day, movement_id):
    """Each step's and reason's text, and the remark."""
    view = DayView(day.connect(), day.airport, DayMeta(MADE_DAY, False, [], {}, "1.0"))
    timelines = Timelines(view)
    steps = timelines.of(view.row("movements", movement_id=movement_id))
    lines = [each.text.replace("\xa0", " ") for step in steps for each in (step, *step.reasons)]
    return lines, timelines.remark(movement_id)


def test_a_hole_a_crossing_and_an_unseen_stand_are_told_as_such():
    day = MadeDay(2, ())
    change(day, "movements", complete=False, runway_access="E")
    change(day, "taxi_times", give_way_s=0.0, pace=1.0)
    for leg in (3, 4):
        change(day, "route_legs", {"movement_id": "m1", "leg": leg}, unseen=True)
    crossed = day.rows["movements"][1]["runway_exit_time"] + timedelta(seconds=5)
    day.rows["crossings"].append({"movement_id": "m1", "time": crossed, "runway": "18/36", "taxiway": "E"})
    lines, remark = told(day, "m1")
    assert lines[:3] == ["Landed on runway 09", "Left the runway by E", "Crossed runway 18/36 at E"]
    assert lines[4] == "1 min 00 s that no nearby traffic explains"
    assert lines[5].startswith("Unseen for 2 min 10 s, from ")
    assert (lines[6:], remark) == (["Last seen moving by stand 1"], None)


def test_a_line_up_takes_only_what_the_split_of_taxi_time_gives_it():
    day = held_day()
    change(day, "holds", reason="line_up")
    change(day, "taxi_times", line_up_s=45.0)
    assert told(day, "m40")[0][4:6] == ["45 s lining up", "15 s that no nearby traffic explains"]


@pytest.mark.parametrize(
    ("other", "activity", "airborne_after_s", "words"),
    [
        ("m38", "takeoff", 121, "for TST38 to take off"),
        ("m38", "takeoff", 60, "for TST38 to take off, and for the gap behind it"),
        ("m38", "takeoff", -1, "for the gap behind TST38's take-off"),
        ("m38", "taxiing", 300, "behind TST38 in the take-off queue"),
        ("m39", "taxiing", 300, "giving way to TST39"),  # an arrival
    ],
)
def test_a_wait_in_the_queue_says_what_the_other_flight_was_doing(other, activity, airborne_after_s, words):
    day = held_day()
    start = day.rows["explained_waits"][1]["start_time"]
    change(day, "movements", {"movement_id": other}, end_time=start + timedelta(seconds=airborne_after_s))
    others = {"other_movement_id": other, "root_movement_id": other, "other_activity": activity}
    change(day, "explained_waits", {"cause": "queue"}, **others)
    assert f"2 min 00 s {words}" in told(day, "m40")[0]


def test_a_flight_that_only_the_log_has_can_be_named():
    day = held_day()
    day.rows["logged_movements"].append(
        {"movement_id": "log", "flight_id": "LOG1", "kind": "departure", "stand": "7"}
    )
    others = {"other_movement_id": "log", "root_movement_id": "log", "other_activity": "on_stand"}
    change(day, "explained_waits", {"cause": "queue"}, cause="stand_wait", **others)
    assert "2 min 00 s for LOG1 to leave stand 7" in told(day, "m40")[0]


@pytest.mark.parametrize(
    ("table", "words"), [("explained_waits", "An earlier release"), ("taxi_times", "were not analysed")]
)
def test_a_wait_with_no_stored_reasons_is_not_called_unexplained(table, words):
    day = held_day()
    day.rows["explained_waits"].clear()
    day.rows[table].clear()
    lines, remark = told(day, "m40")
    assert len(lines) == 3
    assert words in remark


def explain(project, *arguments):
    words = ["explain", *arguments, "--config", str(project.config)]
    return CliRunner().invoke(build_app(), words, catch_exceptions=False)


def test_the_command_tells_a_flight_of_the_lake_in_each_format(filled):
    [(key, name, gate, taxi_s, holds)] = filled.rows(
        "select movement_id, flight_id, gate, taxi_time_s, count(holds.duration_s) as waits from movements "
        "left join holds using (movement_id) where kind = 'departure' "
        "group by all order by waits desc, 1 limit 1"
    )
    said = explain(filled, name.lower())
    assert f"Left stand {gate}\n" in said.stdout
    assert said.stdout.count(" Waited ") == holds > 0
    assert said.stderr.strip().endswith(f"{DAY}.html#flight-detail&flight={key}")

    [flight] = json.loads(explain(filled, key, "--date", str(DAY), "--format", "json").stdout)
    assert (flight["flight_id"], flight["day"], flight["taxi_time_s"]) == (name, str(DAY), taxi_s)
    assert sum(flight["parts"].values()) == pytest.approx(taxi_s, abs=0.01)
    assert all(step["text"] in said.stdout for step in flight["steps"])
    for step in flight["steps"]:
        if step["event"] == "wait":
            assert sum(each["duration_s"] for each in step["reasons"]) == pytest.approx(
                step["duration_s"], abs=1
            )

    rows = pl.read_csv(explain(filled, name, "--format", "csv").stdout.encode())
    assert rows["event"].unique(maintain_order=True).to_list() == list(
        {s["event"]: 0 for s in flight["steps"]}
    )
    assert "flights that have one" in explain(filled).stdout
    assert len(json.loads(explain(filled, "--format", "json").stdout)["worst_taxis"]) <= MOVEMENTS


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["SIM0001"], "no flight SIM0001. Did you mean SIM0000"),
        (["' or 1=1 --"], "The table `movements` lists the flights"),
        (["SIM00001", "--date", "2020-01-01"], "no day of 2020-01-01"),
        (["SIM00001", "--airport", "XXXX"], "no day of XXXX"),
    ],
)
def test_the_command_says_what_the_lake_lacks(_filled_once, arguments, words):
    with pytest.raises(UserError, match=words):
        explain(_filled_once, *arguments)


def varints(text):
    values, value, shift = [], 0, 0
    for byte in base64.b64decode(text):
        value, shift = value | (byte & 127) << shift, shift + 7
        if byte < 128:
            values.append((value >> 1) ^ -(value & 1))
            value = shift = 0
    return np.array(values)


@pytest.mark.parametrize("seed", range(5))
def test_a_thinned_trajectory_keeps_its_stops_and_is_always_near_the_true_place(seed):
    random = np.random.default_rng(seed)
    speeds_mps = random.uniform(-10, 10, (20, 2)) * (random.random((20, 1)) < 0.6)
    xy, time_s = speeds_mps.repeat(40, axis=0).cumsum(axis=0), 50_000.0 + np.arange(800)
    frame = pl.DataFrame({"movement_id": "m", "x_m": xy[:, 0], "y_m": xy[:, 1], "time_s": time_s})
    packed = pack_trajectories(frame, pl.Series(["none", "m"]), 3.0)
    x_m, y_m, kept_s = (varints(packed["steps"]).reshape(-1, 3).cumsum(axis=0) * packed["step"]).T
    assert varints(packed["lengths"]).tolist() == [0, len(kept_s)]
    assert len(kept_s) < 45
    drawn = np.column_stack([np.interp(time_s, kept_s, each) for each in (x_m, y_m)])
    assert np.abs(drawn - xy).max() < 6.5
