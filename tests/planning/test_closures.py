"""`taxitrace whatif`, on an airport whose detours can be worked out by hand."""

import json
import math
from dataclasses import replace

import polars as pl
import pytest
from typer.testing import CliRunner

import taxitrace
from support.browser import PHONE, browser, open_page  # noqa: F401
from support.days import simulated_tables
from support.lakes import AIRPORT, DAY
from support.loop_airport import loop_airport
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.closures.findings import assess_closures
from taxitrace.planning.closures.plans import plan_closure
from taxitrace.planning.closures.spec import read_closure, read_closures
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.settings import PlanSettings
from taxitrace.reports.whatif import render_whatif
from taxitrace.simulate.traffic import DEFAULT_DAY
from taxitrace.taxi.checker import InvalidPlanError
from taxitrace.taxi.checker.closures import verify_closed

LOOP, SETTINGS = loop_airport(), PlanSettings()


def calibrated(airport, seen):
    return {**seen, **calibrate_day(airport, seen, SETTINGS)}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Arrivals leave by A2, and go up J and east along B. Departures go east along B, down K, and along A."""
    folder = tmp_path_factory.mktemp("loop")
    return calibrated(LOOP, simulated_tables(LOOP, folder, wind="west", hours=(7, 13), movements=24))


def closing(tables, *close, airport=LOOP, day=DEFAULT_DAY):
    return assess_closures(airport, day, tables, read_closures(airport, close), SETTINGS, 10.0, True)


def ids(frame, **equal):
    return set(frame.filter(**equal)["movement_id"] if equal else frame["movement_id"])


def test_a_detour_costs_its_length(tables):
    found = closing(tables, "taxiway:K")
    departures = ids(tables["movements"], kind="departure")
    assert ids(found.flights, rerouted=True) == ids(found.flights, off_custom=True) == departures
    # From the top of the unnamed line to the foot of K: 500 m down and 700 m east, or 400 m east and down K.
    assert found.extra_distance_m == pytest.approx(
        len(departures) * (1200 - 400 - math.hypot(300, 500)), abs=5
    )
    assert found.extra_time_s > found.extra_distance_m / 15 and found.extra_fuel_kg > 0
    assert found.unroutable.is_empty() and found.movements == tables["movements"].height
    passes = {
        name: both for name, *both in found.traffic["taxiway", "flights_without", "flights_with"].rows()
    }
    assert passes["K"] == [len(departures), 0]
    assert passes["the link between A and B"] == [0, len(departures)]


@pytest.mark.parametrize("close", ["taxiway:A1", "taxiway:J:southbound", "taxiway:A:A1..A2"])
def test_what_nobody_needs_costs_nothing(tables, close):
    found = closing(tables, close)
    assert (found.extra_time_s, found.extra_distance_m, found.extra_fuel_kg) == (0, 0, 0)
    assert found.flights.height == found.traffic.height == found.waits.height == found.unroutable.height == 0


def test_one_direction_closes_only_that(tables):
    rerouted = ids(closing(tables, "taxiway:J:northbound").flights, rerouted=True)
    assert rerouted and rerouted <= ids(tables["movements"], kind="arrival")


@pytest.mark.parametrize(
    ("close", "equal", "reason"),
    [
        (["stand:2"], {"gate": "2"}, "its stand is closed"),
        (["taxiway:B"], {}, ""),
        (["taxiway:A2"], {"kind": "arrival"}, "its runway exit is closed"),
        (
            ["taxiway:A3", "taxiway:A4"],
            {"kind": "departure"},
            "no open way leads from its pushback to an entry",
        ),
    ],
)
def test_flights_with_no_route_are_listed_and_are_no_saving(tables, close, equal, reason):
    found = closing(tables, *close)
    assert ids(found.unroutable) == ids(tables["movements"], **equal) != set()
    assert found.unroutable["reason"].str.starts_with(reason).all()
    assert found.movements + found.unroutable.height == tables["movements"].height
    assert (found.extra_time_s, found.extra_distance_m) == (0, 0)


def test_a_guessed_stretch_on_the_closure_is_rerouted(tables):
    on_k = [index for index, edge in enumerate(LOOP.edges) if edge.name == "K"]
    guessed = tables | {"route_legs": tables["route_legs"].with_columns(unseen=pl.col("edge").is_in(on_k))}
    found = closing(calibrated(LOOP, guessed), "taxiway:K")
    assert found.unroutable.is_empty()
    assert ids(found.flights, rerouted=True) >= ids(tables["movements"], kind="departure")


def test_the_checker_refuses_a_plan_on_the_closure(tables):
    arcs = read_closure(LOOP, "taxiway:K").arcs
    plans = plan_closure(day_problem(LOOP, DEFAULT_DAY, tables, SETTINGS), tables, SETTINGS, arcs)
    with pytest.raises(InvalidPlanError, match=r"\(K\), which is closed"):
        verify_closed(plans.without.problem, plans.without.plan, arcs, ())
    with pytest.raises(InvalidPlanError, match="customary"):
        verify_closed(plans.closed.problem, plans.closed.plan, arcs, ())


@pytest.mark.parametrize("name", ["W2", "L4", "LR"])
def test_real_traffic_keeps_off_a_closure_and_never_gains(orly_day, name):
    airport, day, seen = orly_day
    found = closing(calibrated(airport, seen), f"taxiway:{name}", airport=airport, day=day)
    assert found.extra_distance_m + SETTINGS.time_weight * found.extra_time_s > 0
    assert found.traffic.filter(taxiway=name)["flights_with"].sum() == 0
    assert found.movements + found.unroutable.height + found.unplanned == seen["movements"].height


def test_a_stretch_is_the_part_between_two_taxiways():
    closure = read_closure(LOOP, "Taxiway: a : k..A2 : West")
    assert closure.description == "taxiway A between K and A2 westbound"
    steps = sorted((LOOP.arc_xy(arc)[0, 0], LOOP.arc_xy(arc)[-1, 0]) for arc in closure.arcs)
    assert steps == [(1200, 700), (1900, 1200)]


@pytest.mark.parametrize(
    ("close", "message"),
    [
        ("J", "Write it as taxiway:J"),
        ("runway:09", "Write it as taxiway:J"),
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
    before, [(gate,)] = files(filled.store.root), filled.rows("select min(gate) from movements")
    close = ["taxiway:B1", f"stand:{gate}"]
    command = [
        "whatif",
        "--config",
        str(filled.config),
        "--date",
        str(DAY),
        *(f"--close={each}" for each in close),
    ]
    printed = {
        format: CliRunner().invoke(build_app(), [*command, "--format", format], catch_exceptions=False).stdout
        for format in ("json", "csv", "table")
    }
    said, found = (
        json.loads(printed["json"]),
        taxitrace.what_if(close, config=filled.config, page=tmp_path / "a.html"),
    )
    assert (said["extra_time_s"], said["extra_distance_m"]) == (found.extra_time_s, found.extra_distance_m)
    at_gate = {name for (name,) in filled.rows(f"select movement_id from movements where gate = '{gate}'")}
    assert {each["movement_id"] for each in said["unroutable"]} == ids(found.unroutable) >= at_gate
    assert all("its stand is closed" in text for text in printed.values())
    [page] = (filled.settings.reports / AIRPORT.code).glob(f"{DAY}_whatif_*.html")
    assert page.read_bytes() == (tmp_path / "a.html").read_bytes()
    assert files(filled.store.root) == before
    with pytest.raises(UserError, match="has taxiing to plan"):
        taxitrace.what_if(close, hours="2-3", config=filled.config)


@pytest.mark.slow
def test_the_page_is_offline_fits_a_phone_and_keeps_text_as_text(tables, open_page):  # noqa: F811
    name = "<img src=x onerror=alert(1)>"
    airport = replace(
        LOOP, edges=tuple(replace(each, name=name) if each.name == "K" else each for each in LOOP.edges)
    )
    named = tables | {"movements": tables["movements"].with_columns(flight_id=pl.lit(name))}
    page = open_page(render_whatif(closing(named, f"taxiway:{name}", "stand:2", airport=airport)), PHONE)
    assert name in page.inner_text("h1") and "Simulated traffic" in page.inner_text("h1")
    assert name in page.inner_text("#no-route") and name in page.inner_text("#flights")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
