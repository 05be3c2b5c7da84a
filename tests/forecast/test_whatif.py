"""`taxitrace whatif`, on an airport whose detours can be worked out by hand."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import taxitrace
from support import forecasts, logs
from support.browser import PHONE, browser, open_page  # noqa: F401
from support.days import extracted, simulated_tables
from support.forecasts import flight_list, model_of
from support.lakes import AIRPORT, DAY
from support.loop_airport import loop_airport
from support.studies import as_tracked, study
from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.load import load_airport
from taxitrace.airport.unmapped import bare_airport
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.forecast.studies.closures import read_closure
from taxitrace.reports.whatif.page import render_whatif
from taxitrace.reports.whatif.words import by_taxiway
from taxitrace.traffic.motion import Motion

LOOP = loop_airport()
MODEL = model_of(LOOP)


def listed(count, apart_s):
    """Arrivals leave 27 by A2, and go up J and east along B. Departures go along B, down K, and along A."""
    return flight_list(
        start_s=np.arange(count) * apart_s,
        kind=["arrival", "departure"] * (count // 2),
        runway="27",
        stand=[str(1 + (at // 2 + 3 * (at % 2)) % 6) for at in range(count)],
        aircraft_type="A320",
    )


QUIET, BUSY = listed(12, 1800), listed(60, 85)


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loop")
    return as_tracked(LOOP, simulated_tables(LOOP, folder, wind="west", hours=(7, 13), movements=24))


def passes(found):
    """By taxiway: the flights without and with the change, where they differ most."""
    return {
        name: both for name, *both in by_taxiway(found)["taxiway", "flights_without", "flights_with"].rows()
    }


def test_on_a_quiet_airport_a_closure_costs_its_detours():
    found, motion = study(MODEL, QUIET, "taxiway:K", runs=30), Motion()
    # From the top of the unnamed line to the foot of K: 500 m down and 700 m east, or 400 m east and down K.
    detour_m, turned = 1200 - 400 - math.hypot(300, 500), 2 - 2 * math.atan2(500, 300) / (math.pi / 2)
    assert found.flights["kind", "rerouted"].unique().rows() == [("departure", True)]
    assert found.extra_distance_m == pytest.approx(6 * detour_m, abs=5)
    by_hand_s = 6 * (detour_m / motion.taxiway_mps + turned * motion.turn_s)
    assert found.extra_time_s == pytest.approx(by_hand_s, rel=0.03)
    assert found.extra_wait_s == 0 and found.extra_fuel_kg > 0 and found.clear
    assert (passes(found)["K"], passes(found)["the link between A and B"]) == ([6, 0], [0, 6])


@pytest.mark.parametrize("close", ["taxiway:A1", "taxiway:J:southbound", "taxiway:A:A1..A2"])
def test_what_nobody_uses_costs_exactly_nothing(tracked, close):
    found = study(MODEL, tracked, close)
    assert (found.extra_time_low_s, found.extra_time_high_s, found.extra_distance_m) == (0, 0, 0)
    assert found.flights.height == found.traffic.height == found.waits.height == found.unroutable.height == 0


@pytest.mark.parametrize("seed", range(3))
def test_closing_more_never_costs_clearly_less(seed):
    order = np.random.default_rng(seed).permutation(["taxiway:K", "taxiway:J", "taxiway:A4", "stand:3"])
    costs = [study(MODEL, BUSY, *order[:count], seed=seed) for count in range(1, 5)]
    for fewer, more in pairwise(costs):
        assert more.unroutable.is_empty() and more.extra_time_high_s >= fewer.extra_time_low_s


def test_the_parts_add_up():
    found = study(MODEL, BUSY, "taxiway:J", "taxiway:K")
    assert found.extra_wait_low_s > 0
    assert found.waits["extra_wait_s"].sum() == pytest.approx(found.extra_wait_s, abs=2)
    for part in (found.flights, found.by_hour, found.by_configuration):
        assert part["extra_time_s"].sum() == pytest.approx(found.extra_time_s, abs=2)


def test_the_interval_covers_the_long_run_mean():
    log = logs.queueing_log(1)
    model, flights = model_of(bare_airport("EGLC", "UTC")), log.filter(pl.col("aobt").dt.hour() == 14)
    mean_s = study(model, flights, traffic=0.2, runs=600, seed=99).extra_time_s
    found = [study(model, flights, traffic=0.2, runs=8, seed=seed) for seed in range(20)]
    assert sum(each.extra_time_low_s <= mean_s <= each.extra_time_high_s for each in found) >= 17
    assert np.mean([each.extra_time_high_s - each.extra_time_low_s for each in found]) < mean_s


def test_a_closed_exit_entry_or_stand_sends_flights_to_another(tracked):
    found = study(MODEL, tracked, "taxiway:A2", "stand:2")
    arrivals = tracked.filter(kind="arrival").height
    assert found.unroutable.is_empty() and found.movements == tracked.height
    assert (passes(found)["A2"], passes(found)["A1"]) == ([arrivals, 0], [0, arrivals])
    assert found.extra_distance_m > arrivals * 600 and "2" not in found.flights["new_gate"]
    assert found.flights.filter(gate="2").height == tracked.filter(stand="2").height > 0


def test_flights_with_no_way_are_listed_and_are_no_saving(tracked):
    found = study(MODEL, tracked, "taxiway:B")
    assert set(found.unroutable["movement_id"]) == set(tracked["movement_id"])
    assert (found.movements, found.extra_time_s, found.extra_distance_m) == (0, 0, 0)


def test_hours_across_midnight_touch_only_their_flights():
    day = listed(48, 1800)  # from 09:00 local time
    found = study(MODEL, day, "taxiway:K", during="22:00-06:00")
    hours = found.flights["runway_time"].dt.convert_time_zone(LOOP.timezone).dt.hour()
    assert sorted(hours) == [0, 1, 2, 3, 4, 5, 22, 23] and found.movements == day.height


def test_a_rapid_exit_shortens_the_runway_occupancy_by_its_geometry():
    built = loop_airport(("R", (1100, 0), (1100 - 180 * 3**0.5, 180)))
    [row] = study(MODEL, QUIET, layout=built).runways.filter(kind="arrival").to_dicts()
    # Even braking from 67 m/s, 400 m past the threshold, to the exit's speed 60 m before the exit.
    # Then the 60 m, and the way to 75 m from the axis: 75 m at a right angle, and 150 m at 30°.
    by_hand_s = [2 * (exit_m - 460) / (67 + mps) + (60 + out_m) / mps for exit_m, out_m, mps in EXITS]
    assert row["occupancy_without_s"] - row["occupancy_with_s"] == pytest.approx(
        -np.diff(by_hand_s)[0], rel=0.2
    )


EXITS = ((2100, 75, Motion().taxiway_mps), (1700, 150, Motion().rapid_exit_mps))


def test_an_earlier_rapid_exit_is_taken_although_its_way_is_no_shorter():
    def exit_at(name, x_m):
        return name, (x_m, 0), (x_m - 180 * 3**0.5, 180)

    old = loop_airport(exit_at("R", 1050))
    found = study(model_of(old), QUIET, layout=loop_airport(exit_at("R", 1050), exit_at("S", 1200)))
    assert passes(found)["S"][1] >= 2
    [row] = found.runways.filter(kind="arrival").to_dicts()
    assert row["occupancy_with_s"] < row["occupancy_without_s"]


def test_an_edit_carries_over_by_place(tracked):
    """A taxiway far from all traffic renumbers the edges, and changes nothing else."""
    renumbered = loop_airport(("0", (100, 180), (100, 400), (300, 400), (300, 180)))
    assert [each.name for each in renumbered.edges] != [each.name for each in LOOP.edges]
    found = study(MODEL, tracked, layout=renumbered)
    assert (found.extra_time_s, found.extra_distance_m, found.traffic.height) == (0, 0, 0)


def test_a_one_way_rule_costs_what_closing_that_direction_does(tracked):
    found, closed = (
        study(MODEL, tracked, layout=loop_airport(one_way=["K"])),
        study(MODEL, tracked, "taxiway:K"),
    )
    assert found.extra_distance_m == pytest.approx(closed.extra_distance_m) and closed.clear
    assert found.extra_time_s == pytest.approx(closed.extra_time_s, rel=0.02)


def test_a_log_alone_prices_growth_and_a_closed_runway():
    log = logs.queueing_log(1).with_columns(
        runway=pl.when(pl.int_range(pl.len()) % 2 == 0).then(pl.lit("09L")).otherwise(pl.lit("09R"))
    )
    model = model_of(bare_airport("EGLC", "UTC"))
    closed = study(model, log, "runway:27R", runways=("09L", "09R", "27R"))
    assert closed.extra_wait_low_s > 0 and closed.unroutable.is_empty()
    assert closed.runways.filter(runway="09L")["flights_with"].sum() == 0
    grown = study(model, log.with_columns(runway=pl.lit("09")), traffic=0.1)
    assert grown.runways["flights_with"].sum() == pytest.approx(1.1 * log.height, abs=2)
    waits_s = grown.growth.filter(kind="departure")["wait_s"]
    assert waits_s.is_sorted() and np.diff(waits_s)[-1] > 2 * np.diff(waits_s)[0]
    assert grown.saturation["kind"] == "departure"


def test_at_orly_a_closed_exit_moves_its_arrivals(shared_data):
    airport = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    tables = extracted(airport, [shared_data / "orly" / "trk20211007_12_18.csv"])
    model, movements = (
        forecasts.learned_from_tracks(airport, tables, pl.lit(True)),
        as_tracked(airport, tables),
    )
    found = study(model, movements, "taxiway:W43")
    assert passes(found)["W43"][0] >= 15 and found.traffic.filter(taxiway="W43")["flights_with"].sum() == 0
    assert found.unroutable.is_empty() and found.extra_time_low_s > 0
    assert found.movements + found.unplanned == movements.height


def test_a_stretch_is_the_part_between_two_taxiways():
    closure = read_closure(LOOP, "Taxiway: a : k..A2 : West")
    assert closure.description == "taxiway A between K and A2 westbound"
    steps = sorted((LOOP.arc_xy(arc)[0, 0], LOOP.arc_xy(arc)[-1, 0]) for arc in closure.arcs)
    assert steps == [(1200, 700), (1900, 1200)]


@pytest.mark.parametrize(
    ("close", "message"),
    [
        ("J", "Write it as taxiway:J"),
        ("apron:1", "Write it as taxiway:J"),
        ("runway:36", "no runway '36'"),
        ("taxiway:A33", "no taxiway 'A33'. The nearest names are: A3"),
        ("stand:22", "no stand '22'. The nearest names are: 2"),
        ("taxiway:J:east", "J runs northbound and southbound, not east"),
        ("taxiway:J:up", "Cannot read 'up'"),
        ("taxiway:J:A..A4", "A4 does not meet J. J meets A, A2, B"),
        ("taxiway:A:J..A2", "No stretch of A lies between J and A2"),
        ("taxiway:J:north:south", "more than one"),
    ],
)
def test_a_mistake_names_its_cause(close, message):
    with pytest.raises(UserError, match=message):
        read_closure(LOOP, close)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_command_and_the_api_agree_and_leave_the_lake_alone(filled, tmp_path):
    before, close = files(filled.store.root), ["taxiway:B1", "taxiway:B2"]
    command = ["whatif", f"--config={filled.config}", f"--date={DAY}", *(f"--close={each}" for each in close)]
    printed = {
        format: CliRunner().invoke(build_app(), [*command, "--format", format], catch_exceptions=False).stdout
        for format in ("json", "csv", "table")
    }
    said = json.loads(printed["json"])
    found = taxitrace.what_if(close, config=filled.config, page=tmp_path / "a.html")
    assert (said["extra_time_s"], said["extra_distance_m"]) == (found.extra_time_s, found.extra_distance_m)
    assert [each["movement_id"] for each in said["unroutable"]] == list(found.unroutable["movement_id"]) != []
    assert all(found.unroutable["reason"][0] in text for text in printed.values())
    [page] = (filled.settings.reports / AIRPORT.code).glob(f"{DAY}_whatif_*.html")
    assert page.name in (filled.settings.reports / "index.html").read_text()
    assert "Flights with no way to go" in (tmp_path / "a.html").read_text()
    assert files(filled.store.root) == before
    with pytest.raises(UserError, match="has taxiing to plan"):
        taxitrace.what_if(close, hours="2-3", config=filled.config)


@pytest.mark.slow
def test_another_schedule_is_set_against_the_lakes_day(filled, tmp_path):
    flown = taxitrace.open_lake(filled.store.root).query("from acdm_movements")
    fewer = flown.filter(kind="departure").with_columns(pl.col("aobt", "atot") + pl.duration(days=200))
    fewer.select("flight_id", "kind", "stand", "aobt").write_csv(tmp_path / "summer.csv")
    found = taxitrace.what_if(flights=tmp_path / "summer.csv", config=filled.config)
    assert found.runways["flights_without", "flights_with"].sum().row(0) == (flown.height, fewer.height)
    assert found.extra_time_high_s < 0


def test_a_list_and_a_layout_file_need_no_lake(tmp_path):
    write_geojson(LOOP, tmp_path / "loop.geojson")
    QUIET.select("flight_id", "kind", "runway", "stand", "aobt", "aldt").write_csv(tmp_path / "list.csv")
    given = {
        "airport": tmp_path / "loop.geojson",
        "flights": tmp_path / "list.csv",
        "lake": tmp_path / "lake",
    }
    found = taxitrace.what_if("taxiway:K", runs=2, **given)
    assert found.flights["kind"].to_list() == ["departure"] * 6 and not (tmp_path / "lake").exists()
    for mistake, message in (
        ({"runs": 1}, "at least two"),
        ({"during": "late"}, "22:00-06:00"),
        ({"traffic": "ten"}, r"\+10%"),
    ):
        with pytest.raises(UserError, match=message):
            taxitrace.what_if("taxiway:K", **given, **mistake)


@pytest.mark.slow
def test_the_page_is_offline_fits_a_phone_and_keeps_text_as_text(open_page):  # noqa: F811
    name = "<img src=x onerror=alert(1)>"
    airport = replace(
        LOOP, edges=tuple(replace(each, name=name) if each.name == "K" else each for each in LOOP.edges)
    )
    named = QUIET.with_columns(flight_id=name + pl.col("flight_id"))
    page = open_page(render_whatif(study(model_of(airport), named, f"taxiway:{name}", traffic=0.2)), PHONE)
    assert name in page.inner_text("h1") and "Simulated traffic" in page.inner_text("h1")
    assert name in page.inner_text("#flights") and "With the change" in page.inner_text("#player")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
