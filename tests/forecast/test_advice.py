"""`taxitrace advise`, against a planted rule and a queue whose truth is known."""

import io
import json

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from support import forecasts, logs
from support.browser import browser, open_page  # noqa: F401
from support.lakes import day
from support.processes import start_server
from support.studies import advised_on, flights_of
from taxitrace.airport.load import load_airport
from taxitrace.airport.unmapped import bare_airport
from taxitrace.cli.main import build_app
from taxitrace.forecast.settings import Prices
from taxitrace.forecast.studies.day import as_flown
from taxitrace.forecast.studies.paired import Runs
from taxitrace.forecast.studies.rules import Rule
from taxitrace.forecast.studies.worth import fly_rules, priced


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wind", "one_way_deg", "lifted", "by_the_plans"),
    [("west", {"K": 330.0}, "K south-east", True), ("east", {"J": 0.0}, "J south", False)],
)
def test_a_planted_one_way_rule_ranks_first_at_its_true_cost(
    tmp_path, blank_pages, wind, one_way_deg, lifted, by_the_plans
):
    """To go down J, a departure must also push back the other way, which no plan does."""
    advice, true_s = advised_on(tmp_path / "planted", wind, **one_way_deg)
    first = advice.rules[0]
    assert first.verdict == "advised" and lifted in first.description
    assert first.per_day["taxi_saved_s"] == pytest.approx(true_s, rel=0.2)
    assert first.per_year is None and first.days == 2 and bool(first.per_day["potential_s"]) == by_the_plans


@pytest.mark.slow
def test_with_nothing_planted_nothing_is_advised(tmp_path, blank_pages):
    advice, _ = advised_on(tmp_path / "plain", "west")
    assert advice.rules and advice.advised == [] and advice.together is None


def test_on_taxiways_gate_holding_saves_a_deep_queues_wait_beyond_the_buffer():
    model, count, apart_s, gap_s, buffer_s = forecasts.model_of(load_airport("RJTT")), 40, 60, 90, 240.0
    stands = np.random.default_rng(0).permutation(
        [each.name for each in model.airport.stands if each.passenger]
    )
    flights = forecasts.flight_list(
        start_s=apart_s * np.arange(count), kind="departure", runway="05", stand=stands[:count]
    )
    cases = {"": [Rule("", "gate_holding", "", buffer_s=buffer_s)]}
    [row] = priced(
        fly_rules(0, as_flown(model, flights_of(model, flights)), cases, Runs(range(8), 0)), Prices()
    ).to_dicts()
    by_hand_s = (np.arange(count) * (gap_s - apart_s) - buffer_s).clip(0).sum()
    assert row["taxi_saved_s"] == pytest.approx(by_hand_s, rel=0.25)
    assert abs(row["added_delay_s"]) < 0.25 * by_hand_s


def test_gate_holding_moves_the_queue_to_the_stands_and_prices_add_up():
    log = logs.queueing_log(3).with_columns(day=pl.coalesce("aobt", "aldt").dt.date())
    unknown = pl.lit(None, log["aobt"].dtype)
    log = log.with_columns(sobt=unknown, sibt=unknown)
    model = forecasts.learned_from_log(bare_airport("EGLC", "UTC"), log)
    cases = {str(each): [Rule("", "gate_holding", "", buffer_s=each)] for each in (120.0, 480.0, 1e6)}
    draws = pl.concat(
        fly_rules(part, as_flown(model, flights_of(model, flights)), cases, Runs(range(4), 0))
        for part, flights in enumerate(log.partition_by("day"))
    )
    prices = Prices(fuel_per_kg=2.0, co2_per_tonne=100.0, delay_per_minute=30.0)
    short, long, never = priced(draws, prices).sort(pl.col("case").cast(pl.Float64)).to_dicts()
    # With perfect foresight, holding would save each flight's true wait beyond the buffer.
    for row, buffer_s in ((short, 120), (long, 480)):
        most_s = (log["true_queue_s"] - buffer_s).clip(0).sum() / 3
        assert 0.7 * most_s < row["taxi_saved_s"] < 1.3 * most_s
        by_hand = 2 * row["fuel_saved_kg"] + 0.316 * row["fuel_saved_kg"] - row["added_delay_s"] / 2
        assert row["money"] == pytest.approx(by_hand, abs=1) and row["verdict"] == "advised"
    assert short["added_delay_s"] > long["added_delay_s"] and short["flights"] == 3 * 195
    assert (never["taxi_saved_s"], never["added_delay_s"], never["verdict"]) == (0, 0, "no_clear_gain")


def rounded(value):
    return f"{round(value, 3 - len(str(int(value)))):,.0f}"


@pytest.mark.slow
def test_a_week_of_a_log_gives_a_yearly_figure_that_opens_the_periods_page(project, open_page):  # noqa: F811
    def command(*words):
        span = [f"--from={day(0)}", f"--to={day(6)}", f"--config={project.config}"]
        done = CliRunner().invoke(build_app(), [*words, *span], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    currency = "<b>EUR</b>"
    project.config.write_text(
        'airport = "EGLC"\nlake = "lake"\nreports = "site"\n[orchestration]\nworkers = 1\n'
        f'[prices]\ncurrency = "{currency}"\nfuel_per_kg = 1\n'
    )
    log = logs.queueing_log(7).drop("true_queue_s")
    project.run(flights=[project.write("log.csv", log)])
    start_server()
    said = json.loads(command("advise", "--format=json"))
    first, *others = said["rules"]
    assert (first["verdict"], first["days"], first["flights"]) == ("advised", 7, 7 * 195)
    assert others[0]["verdict"] == "alternative" and said["together"] is None
    assert first["per_year"]["fuel_saved_kg"] == pytest.approx(365 * first["per_day"]["fuel_saved_kg"], abs=1)
    assert said == json.loads(project.store.advice("EGLC", day(0), day(6)).read_text())
    listed = pl.read_csv(io.StringIO(command("advise", "--format=csv")))
    assert listed["yearly_money"][0] == first["per_year"]["money"] == first["per_year"]["fuel_saved_kg"]

    path = project.settings.reports / "EGLC" / f"{day(0)}_{day(6)}.html"
    page = open_page(path.read_text())
    yearly = first["per_year"]
    top = page.inner_text("#summary").replace("\N{NO-BREAK SPACE}", " ")
    assert top.startswith("What to change") and f"Worth {rounded(yearly['money'])} {currency}" in top
    assert f"Saves {rounded(yearly['taxi_saved_s'] / 60)} min" in top and "#pushback" not in page.content()

    project.run(flights=[project.write("log.csv", log.slice(1))])
    command("report")
    assert "have changed since their advice" in path.read_text() and "Saves " not in path.read_text()
