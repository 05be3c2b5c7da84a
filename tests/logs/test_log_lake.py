"""A flight log through the lake: alone, and beside tracks."""

import datetime as dt
import re
import shutil
import tomllib

import polars as pl
import pytest
from typer.testing import CliRunner

from support import lakes, logs
from support.lakes import DAY, Project, day
from support.processes import start_server
from taxitrace import open_lake, report_period
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.logs.read import read_flights
from taxitrace.logs.settings import FlightSettings

pytestmark = pytest.mark.slow
COLUMNS = ("flight_id", "kind", "runway", "stand", *logs.TIMES)
LOG = logs.to_the_minute(logs.queueing_log(3)).select(COLUMNS)  # London keeps UTC in March
ALONE = 'airport = "LCY"\nlake = "lake"\nreports = "site"\n[orchestration]\nsettle_s = 0\n'
ALONE += "[pushback]\nday_simulations = 10\n"
FIGURES = ("acdm_movements", "traffic", "additional_totals", "runway_queues", "pushback_scores")


def alone(folder):
    project = Project(folder)
    project.config.write_text(ALONE)
    return project


def figures(project):
    return {name: project.rows(f"from {name} order by all") for name in FIGURES}


def command(project, *words):
    start_server()
    done = CliRunner().invoke(build_app(), [*map(str, words), f"--config={project.config}"])
    if done.exception and not isinstance(done.exception, SystemExit):
        raise done.exception
    assert done.exit_code == 0, done.output
    return done


@pytest.fixture(scope="module")
def three_days(tmp_path_factory):
    """Arrivals and departures in a file each, as a shell gives them after `--flights *.csv`."""
    project = alone(tmp_path_factory.mktemp("log") / "project")
    files = [project.write(f"{kind}s.csv", LOG.filter(kind=kind)) for kind in ("arrival", "departure")]
    files[1].write_text(files[1].read_text() + "XY0,departure,,,CNL,,,\nTotal,,,,,,,\n")
    project.said = command(project, "run", "--flights", *files).stdout
    return project


@pytest.fixture
def logged(three_days, tmp_path):

    return Project(shutil.copytree(three_days.folder, tmp_path / "copy", symlinks=True))


def test_every_row_is_a_movement_or_is_set_aside(three_days):
    assert three_days.rows("select count(*) from acdm_movements") == [(LOG.height,)]
    assert three_days.rows("select sum(movements)::int from traffic where kind = 'all'") == [(LOG.height,)]
    assert three_days.rows("select reason from log_rows where reason is not null order by line") == [
        ("cancelled",),
        ("totals",),
    ]
    assert three_days.rows("select sum(rows)::int from row_dispositions") == [(LOG.height + 2,)]
    assert {state for state, _ in three_days.states().values()} == {"done"}


def test_additional_taxi_time_equals_a_plain_calculation(three_days):
    sql = "select day, kind, additional_taxi_time_s from additional_totals where kind <> 'all'"
    found = {(on, kind): time_s for on, kind, time_s in three_days.rows(sql)}
    assert found == pytest.approx(logs.plain_additional_times(LOG, "Europe/London"), abs=1e-3)
    assert len(found) == 6


def test_the_pages_open_with_the_afternoons_congestion_and_the_lakes_own_figure(three_days):
    period = (three_days.folder / f"site/EGLC/{DAY}_{day(2)}.html").read_text()
    assert "Report of the period" in three_days.said
    first_screen = period.partition('<section id="summary">')[2].partition("</section>")[0]
    assert re.search(r"between 1[45]:00 and", first_screen)
    assert "Ground tracks and a layout would add" in first_screen
    sql = f"select additional_taxi_time_s from additional_totals where day = '{DAY}' and kind = 'departure'"
    minutes, seconds = divmod(round(three_days.rows(sql)[0][0]), 60)
    assert (
        f"{minutes}\xa0min\xa0{seconds:02}\xa0s" in (three_days.folder / f"site/EGLC/{DAY}.html").read_text()
    )


def test_two_periods_of_a_log_can_be_compared(logged):
    made = report_period(DAY, day(1), against=(day(2), day(2)), config=logged.config)
    assert (
        made.tables["daily"]["movements"].sum()
        == logged.rows(f"select count(*) from acdm_movements where day < '{day(2)}'")[0][0]
    )
    assert "additional_out_s" in made.tables["comparison"]["measure"]


def test_our_own_table_reads_back(three_days, tmp_path):
    (tmp_path / "again.csv").write_text(
        command(three_days, "query", "from acdm_movements", "--format=csv").stdout
    )
    again = read_flights([tmp_path / "again.csv"], "Asia/Tokyo", FlightSettings(), airport="EGLC")
    assert again.notes == ()
    assert again.movements.select(COLUMNS).sort("flight_id").equals(LOG.sort("flight_id"))


def test_a_day_of_it_again_changes_nothing_and_a_correction_changes_its_flight(logged, blank_pages):
    before = figures(logged)
    assert logged.run(flights=[logged.inbox], on=day(1)) == []
    one_day = LOG.filter(pl.coalesce("atot", "aldt").dt.date() == day(1))
    assert logged.run(flights=[logged.write("extract.csv", one_day)]) == [day(1)]
    assert figures(logged) == before
    moved = one_day.head(1).with_columns(pl.col("atot") + dt.timedelta(minutes=2), stand=pl.lit("Z"))
    logged.run(flights=[logged.write("corrected.csv", moved)])
    assert logged.rows("select count(*), count(*) filter (stand = 'Z') from acdm_movements") == [
        (LOG.height, 1)
    ]
    assert logged.rows("select count(*) from log_rows where reason = 'replaced'") == [(1,)]


def test_backfill_finds_a_log_whatever_its_name_and_a_new_day_in_it_leaves_the_others(tmp_path, blank_pages):
    project, name = alone(tmp_path / "project"), "export-2021-04-01.csv"
    project.write(name, LOG.filter(pl.coalesce("atot", "aldt").dt.date() == DAY))
    assert project.backfill(DAY, day(1)) == {DAY: "done", day(1): "missing"}
    project.write(name, LOG.filter(pl.coalesce("atot", "aldt").dt.date() <= day(1)))
    first = project.store.link("EGLC", DAY).resolve()
    assert project.backfill(None, day(1)) == {day(1): "done"}
    # Written anew with only the latest day, it must not take the earlier ones away.
    project.write(name, LOG.filter(pl.coalesce("atot", "aldt").dt.date() == day(2)))
    project.backfill(DAY, day(2))
    assert project.store.link("EGLC", DAY).resolve() == first
    assert project.rows("select count(*) from acdm_movements") == [(LOG.height,)]


def test_capacity_and_every_pushback_command_read_what_was_learned(logged, blank_pages):
    command(logged, "learn")
    path = logged.store.procedures("EGLC", simulated=False)
    learned = tomllib.loads(path.read_text())
    (gap,) = (each for each in learned["runways"]["spacings"] if each["leader"] == each["follower"])
    assert gap["gap_s"] == pytest.approx(logs.GAP_S, abs=8)
    assert {state for state, _ in logged.states().values()} == {"stale"}

    path.write_text(
        re.sub(r'(stand = "A", time_s = )[\d.]+', r"\g<1>420.0", path.read_text()).replace(
            f"gap_s = {gap['gap_s']}", "gap_s = 150.0"
        )
    )
    logged.backfill(DAY, DAY)
    assert logged.rows(f"select max(departure_limit) from capacity_intervals where day = '{DAY}'") == [(6,)]
    assert logged.rows(
        f"select value from pushback_fit where day = '{DAY}' and parameter = 'excess_gap_s'"
    ) == [(90.0,)]
    (flights := logged.folder / "list.csv").write_text("flight,runway,tobt,gate\nAB1,9,10:00,A\n")
    assigned = pl.read_csv(command(logged, "pushback", "assign", flights, "--format=csv").stdout.encode())
    assert assigned["etot"][0] == "10:06:25"  # the roll starts 35 s before the lift-off
    scored = command(logged, "pushback", "evaluate", "--simulations=5")
    assert "Saved per held flight" in scored.stdout
    assert str(path) in scored.stderr
    assert "EGLC" in command(logged, "capacity", "--airports=EGLC").stdout


def test_what_needs_tracks_or_a_layout_says_so(logged):
    with pytest.raises(UserError, match="only a flight log of EGLC"):
        command(logged, "whatif", "--close=taxiway:A")
    with pytest.raises(UserError, match="airport fetch EGLC"):
        logged.run(logged.deliver())
    with pytest.raises(UserError, match="no actual take-off or landing"):
        logged.run(flights=[logged.write("plan.csv", LOG.drop("atot", "aldt"))])
    with pytest.raises(UserError, match="a log of ZBAA, not of EGLC"):
        logged.run(
            flights=[
                logged.write("other.csv", LOG.filter(kind="departure").with_columns(origin=pl.lit("ZBAA")))
            ]
        )


def test_a_log_beside_tracks_fills_what_they_missed_and_nothing_counts_twice(project):
    traffic = lakes.traffic()
    truth, lost = traffic.truth, traffic.truth["flight_id"][2]
    # One flight has no track, none has a type, and each departure is first seen four minutes after off-block.
    seen_from = truth.select(
        "flight_id", first=pl.when(kind="departure").then(pl.col("start_time") + dt.timedelta(seconds=240))
    )
    points = traffic.points.join(seen_from, on="flight_id").filter(
        (pl.col("time") >= pl.col("first")).fill_null(True), pl.col("flight_id") != lost
    )
    tracks = project.write("tracks.csv", points.drop("first", "aircraft_type"))
    project.run(tracks, flights=[project.write("log.csv", logs.log_of(truth))])
    found = open_lake(project.store.root).query("from acdm_movements order by coalesce(atot, aldt)")
    assert found["stand"].to_list() == truth["gate"].to_list()
    assert found["aircraft_type"].to_list() == truth["aircraft_type"].to_list()
    assert found["seen_in"].to_list() == ["log" if each == lost else "both" for each in truth["flight_id"]]
    assert set(found["type_source"]) == {"log"}
    both = found.filter(seen_in="both")
    assert both["block_time_source"].to_list() == [
        "log" if each == "departure" else "tracks" for each in both["kind"]
    ]
    assert project.rows("select movements, log_only from traffic where kind = 'all'") == [(truth.height, 1)]
    assert project.rows("select matched_pct, tracks_only from log_matches where kind = 'all'") == [(100, 0)]
    assert (
        "The tracks against the log" in (project.folder / f"site/{lakes.AIRPORT.code}/{DAY}.html").read_text()
    )
    assert "The tracks against the log" in report_period(DAY, DAY, config=project.config).path.read_text()


def test_a_log_in_a_folder_of_tracks_is_read_only_when_it_is_asked_for(project, blank_pages):
    project.deliver()
    log = project.write("log.csv", logs.log_of(lakes.traffic().truth))
    project.write("truth.csv", lakes.traffic().truth)
    project.run(project.inbox)
    assert project.rows("select count(*) from log_rows") == [(0,)]
    assert project.backfill(DAY, DAY) == {DAY: "done"}
    assert project.rows("select distinct source from log_rows") == [(log.name,)]
