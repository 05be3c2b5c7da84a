"""`taxitrace forecast`, and its error on traffic that the fit has not seen."""

import datetime as dt
import io
import tomllib
from dataclasses import replace

import polars as pl
import pytest
from typer.testing import CliRunner

import taxitrace
from support import experiments, forecasts, logs
from support.browser import browser, open_page  # noqa: F401
from support.days import extracted
from support.forecasts import NOTHING, flight_list, model_of
from support.lakes import Project
from support.processes import start_server
from support.small_airports import small_airport
from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.load import load_airport
from taxitrace.airport.unmapped import bare_airport
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.forecast.forecast import forecast
from taxitrace.forecast.scores import score
from taxitrace.simulate.traffic import simulate
from taxitrace.traffic.habits import Habits, Scatter, Use

BARE = bare_airport("EGLC", "Europe/London")
COLUMNS = ("flight_id", "kind", "runway", "stand", *logs.TIMES)


def command(*words):
    done = CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def with_days(log):
    unknown = pl.lit(None, log["aobt"].dtype)
    return log.with_columns(day=pl.coalesce("aobt", "aldt").dt.date(), sobt=unknown, sibt=unknown)


@pytest.mark.parametrize("load", [0.4, 0.8])
def test_one_runway_waits_as_queueing_theory_says(load):
    simulated_s, theory_s = forecasts.queue_wait_s(load, 90.0, 60_000)
    assert simulated_s == pytest.approx(theory_s, rel=0.05)


def test_a_log_of_another_mechanism_is_forecast_better_than_by_a_table():
    fitted = with_days(logs.to_the_minute(logs.queueing_log(6)))
    unseen = with_days(logs.queueing_log(4, seed=1))
    found = forecast(forecasts.learned_from_log(BARE, fitted), unseen)
    simulator, table = (each for each in score(found.flights, fitted, unseen) if each.kind == "departure")
    assert abs(simulator.bias_s) < 0.03 * simulator.true_s
    assert simulator.error_s < 0.7 * table.error_s
    assert 0.7 < simulator.covered < 0.9


def test_with_no_layout_later_flights_change_nothing_before_them():
    listed = with_days(logs.queueing_log(1))
    start = pl.coalesce("aobt", "aldt")
    peak = logs.START + dt.timedelta(hours=15)
    whole, cut = (
        forecast(model_of(BARE), each, runs=1).flights for each in (listed, listed.filter(start < peak))
    )
    end = pl.col("start_time") + pl.duration(seconds=pl.col("taxi_time_s").ceil())
    done = cut.filter(end < peak - dt.timedelta(minutes=2))
    assert done.height > 100 and done.equals(whole.join(done, on="flight_id", how="semi"))
    assert not cut.equals(whole.join(cut, on="flight_id", how="semi"))


def test_missing_runways_and_stands_follow_the_usual_shares_of_the_direction_in_use():
    uses = [("09L", "A", 300), ("09R", "B", 100), ("27R", "A", 350)]
    habits = Habits(uses=[Use(kind="departure", runway=r, stand=s, flights=n) for r, s, n in uses])
    runways = ["09R", *[None] * 1000, "27R", *[None] * 100]
    listed = flight_list(start_s=[2000 * at for at in range(len(runways))], kind="departure", runway=runways)
    found = forecast(model_of(BARE, replace(NOTHING, habits=habits)), listed, runs=1)
    counts = dict(found.flights.head(1001).group_by(pl.col("runway") + pl.col("stand")).len().rows())
    assert counts == pytest.approx({"09LA": 750, "09RB": 250}, abs=45)
    assert set(found.flights.tail(100)["runway"]) == {"27R"}


def test_scheduled_flights_scatter_as_the_airports_do():
    actual = flight_list(start_s=[0] * 20, kind="departure", runway="09")
    scheduled = actual.with_columns(sobt="aobt", aobt="sobt")
    habits = Habits(scatter=Scatter(off_block_delay_s=[900.0 * each for each in range(40)]))
    model = model_of(BARE, replace(NOTHING, habits=habits))
    at_once_s, scattered_s = (forecast(model, each).flights["delay_s"].mean() for each in (actual, scheduled))
    assert at_once_s > 600 and scattered_s < 20


def test_each_flight_with_no_forecast_has_its_reason():
    airport = small_airport(0)
    runway = min(airport.directions)
    listed = flight_list(
        start_s=[0, None, 60, 120],
        kind="departure",
        runway=[runway, runway, "77", runway],
        stand=[None, None, None, "nowhere"],
    )
    found = forecast(model_of(airport), listed, runs=1)
    assert found.flights["reason"].to_list() == [
        None,
        "it has no off-block, landing or scheduled time",
        "the map has no runway 77",
        None,
    ]
    assert found.flights["taxi_time_s"].is_null().to_list() == [False, True, True, False]
    assert any("such as nowhere" in each for each in found.notes)
    for model in (model_of(airport), model_of(BARE)):
        assert forecast(model, listed.slice(1, 1)).hours.is_empty()
    with pytest.raises(UserError, match="Cannot make 0 runs"):
        forecast(model_of(airport), listed, runs=0)


def test_the_command_ignores_end_times_and_says_that_defaults_are_unproved(tmp_path, open_page):  # noqa: F811
    airport = small_airport(0)
    write_geojson(airport, tmp_path / "map.geojson")
    listed = logs.log_of(simulate(airport, movements=12, hours=(8, 9)).truth)
    listed = listed.with_columns(pl.col("flight_id").replace("ZZ9000", "=Z<b>"))
    wrong = listed.with_columns(
        pl.when(pl.col(name).is_not_null()).then(pl.lit("soon")).alias(name) for name in ("atot", "aibt")
    )
    printed = []
    for each in (wrong, listed.drop("atot", "aibt"), listed):
        each.write_csv(tmp_path / "list.csv")
        places = (
            f"--airport={tmp_path / 'map.geojson'}",
            f"--out={tmp_path / 'page.html'}",
            f"--lake={tmp_path / 'lake'}",
        )
        done = command("forecast", tmp_path / "list.csv", "--runs=20", *places)
        printed.append(done.stdout)
    assert len(set(printed)) == 1 and not (tmp_path / "lake").exists()
    rows = pl.read_csv(io.StringIO(done.stdout))
    assert (
        rows.columns == ["flight_id", "kind", "taxi_time_s", "low_s", "high_s"]
        and rows["flight_id"][0] == "'=Z<b>"
    )
    assert rows.select(pl.col("taxi_time_s").is_between("low_s", "high_s").all()).item()
    assert "It uses defaults" in done.stderr
    page = open_page((tmp_path / "page.html").read_text())
    assert "unproved" in page.locator("#error").inner_text()
    assert page.locator("#flights td", has_text="=Z<b>").count() == 1
    assert page.locator("#hours .plot svg").count() > 0
    assert int(page.locator("#player figcaption span").inner_text().split()[0]) > 0


@pytest.mark.slow
def test_learn_stores_the_error_of_days_kept_out_and_a_forecast_shows_it(tmp_path, blank_pages):
    project = Project(tmp_path)
    project.config.write_text(
        'airport = "LCY"\nlake = "lake"\nreports = "site"\n[pushback]\nday_simulations = 10\n'
    )
    config, log = f"--config={project.config}", logs.to_the_minute(logs.queueing_log(4)).select(COLUMNS)
    start_server()
    command("run", "--flights", project.write("log.csv", log), config)
    listed = project.write("list.csv", logs.queueing_log(1, seed=5).select(COLUMNS))

    def forecast_with(said):
        with pytest.warns(UserWarning, match=said):
            return taxitrace.forecast_flights(
                listed, "LCY", page=tmp_path / "page.html", config=project.config
            )

    from_days = forecast_with("lake's days from 2021-03-10 to 2021-03-13")
    command("learn", config)
    path = project.store.procedures("EGLC", simulated=False)
    stored = tomllib.loads(path.read_text())["simulator"]
    assert stored["kept_out"] == [dt.date(2021, 3, 13)]
    errors_s = {each["method"]: each["error_s"] for each in stored["scores"] if each["kind"] == "departure"}
    assert errors_s["simulator"] < errors_s["table"]
    from_file = forecast_with("learned procedures in EGLC.toml.*On 1 day kept out")
    assert all(from_file[name].equals(from_days[name]) for name in ("flights", "hours", "scores"))
    assert f"{100 * from_file['scores']['covered'][0]:.1f}%" in (tmp_path / "page.html").read_text()
    command("learn", "--to=2021-03-10", config)
    assert forecast_with("unproved")["scores"].is_empty()


@pytest.mark.slow
def test_beijings_march_from_its_february(shared_data):
    february, march = (forecasts.beijing(shared_data / "logs", month) for month in ("02", "03"))
    found = forecast(forecasts.learned_from_log(bare_airport("ZBAA", "Asia/Shanghai"), february), march)
    simulator, table = (each for each in score(found.flights, february, march) if each.kind == "departure")
    assert (table.error_s / 60, table.hourly_error_s / 60) == pytest.approx(
        (7.2, 5.1), abs=0.05
    )  # as published
    assert abs(simulator.bias_s) < 0.05 * simulator.true_s and 0.75 <= simulator.covered <= 0.85
    assert simulator.error_s < 6.1 * 60 and simulator.hourly_error_s < 4.4 * 60


@pytest.mark.slow
def test_each_half_of_orlys_afternoon_from_the_other(shared_data):
    airport = load_airport(shared_data / "orly/LFPO.overpass.json")
    tables = experiments.analysed(
        airport, extracted(airport, [shared_data / "orly/adsb-2021-10-07.csv.gz"])
    ).tables
    share = pl.sum("forecast_s") / pl.sum("seen_s")
    shares = dict(forecasts.by_halves(airport, tables).group_by("kind").agg(share).rows())
    assert shares["departure"] == pytest.approx(1, abs=0.1)
    assert shares["arrival"] == pytest.approx(1, abs=0.15)  # the halves land on different runways
