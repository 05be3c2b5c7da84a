import re

import polars as pl
import pytest

from support.made_day import DAY, MadeDay
from support.pushback import policy_file
from taxitrace.airport.load import load_airport
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.extract.extraction import extract
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.pushback.day import score_day
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.pushback.verdict import verdicts
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import render_page
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.sections.pushback import build
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.tracks.read import read_tracks

SETTINGS = PushbackSettings(day_simulations=100)


def section(made, policies):
    """Every flight is given a stand of its own, which the made airport lacks."""
    movements = pl.DataFrame(made.rows["movements"], MOVEMENTS.schema).with_columns(gate="movement_id")
    for name, frame in score_day(made.airport, DAY, movements, policies, SETTINGS, Rulebook()).items():
        made.rows[name] = frame.to_dicts()
    day = DayView(made.connect(), made.airport, DayMeta(DAY, False, [], {}, "1.0"))
    return day, build(day)


def test_a_congested_day_shows_constant_buffers_and_every_stored_policy(tmp_path, open_page):
    for beta in (5, 10, 20):
        file = policy_file(beta=beta, nominal_buffer_min=beta // 4, days=(DAY,))
        (tmp_path / f"<b>{beta}.toml").write_text(file.text(), "utf-8")
    made = MadeDay(60, scenarios=(), rename=lambda name: f"<i>{name}")
    for row in made.rows["movements"]:  # all in a tenth of the time
        earlier = (row["start_time"] - made.rows["movements"][0]["start_time"]) * 0.9
        row |= {name: row[name] - earlier for name in ("start_time", "runway_time", "end_time")}
        row["runway"] = "09" if row["kind"] == "departure" else "36"
    made.rows["movements"][2]["queue_s"] = 15.0
    day, content = section(made, tmp_path)
    total = day.row("pushback_queues", runway="all")
    saved_s = day.row("pushback_scores", featured=True)["saved_s"]
    assert total["departures"] == 30 and (total["observed_queue_s"], total["near_runway_s"]) == (60, 15)
    assert saved_s == pytest.approx(total["queue_s"] - total["tsat_queue_s"], abs=0.1) and saved_s > 60
    assert "β = 20" in content.findings[0]
    page = open_page(render_page("Test", {"pushback": content}))
    page.wait_for_selector(".plot .errorbar")
    text = page.inner_text("#pushback")
    assert all(words in text for words in ("β = 5", "β = 10", "used in training", "queues more than"))
    assert {"0 min", "β = 20"} <= set(page.locator(".plot .textpoint").all_text_contents())


def test_a_quiet_day_says_that_there_is_no_queue(tmp_path):
    _, content = section(MadeDay(scenarios=()), tmp_path)
    assert "no queue that gate holding could save" in content.body and not content.findings


def test_a_day_without_departures_has_no_section(tmp_path):
    assert section(MadeDay(0, scenarios=()), tmp_path)[1] is None


def test_orly_has_no_queue_to_save(shared_data, tmp_path):
    airport = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    points = read_tracks([shared_data / "orly" / "trk20211007_12_18.csv"], timezone=airport.timezone).points
    seen = vars(extract(points, airport))
    queued = calibrate_day(airport, seen, PlanSettings())["taxi_times"].select(
        "movement_id", runway_queue_s="queue_s"
    )
    movements = seen["movements"].join(queued, on="movement_id", how="left")
    tables = score_day(airport, DAY, movements, tmp_path, SETTINGS, Rulebook())
    waits = tables["pushback_waits"]
    assert waits["queue_s"].sum() == pytest.approx(waits["observed_queue_s"].sum(), abs=240)
    assert "no queue" in verdicts(tables["pushback_scores"].to_dicts())[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "saves 10.0 min of taxiing for 0.50 s .* 6.5 min saves 10.2 min for 2.00 s, .* 75% ± 4 less"),
        ({"less_delay_pct": -20.0}, "20% ± 4 more"),
        ({"less_delay_pct": None}, "too uncertain"),
        ({"matched_buffer_min": None}, "No constant buffer saves as much"),
        ({"beta": None}, "^A constant buffer of 4 min saves 10.0 min .* departure.$"),
        ({"saved_ci_s": 550.0}, "no queue"),
    ],
)
def test_a_verdict_claims_only_what_the_intervals_allow(changes, words):
    row = {"policy": "4 min", "featured": True, "beta": 20, "saved_s": 600, "saved_ci_s": 30, "delay_s": 0.5}
    row |= {"matched_buffer_min": 6.5, "matched_saved_s": 612, "matched_delay_s": 2}
    [sentence] = verdicts([row | {"less_delay_pct": 75, "less_delay_ci_pct": 4} | changes])
    assert re.search(words, sentence)
