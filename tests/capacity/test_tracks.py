from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from support.made_day import MadeDay, made_airport
from taxitrace.airport.model import Projection
from taxitrace.capacity import together
from taxitrace.capacity.choices import SearchOptions
from taxitrace.capacity.configurations import configuration_names
from taxitrace.capacity.curves import points_under
from taxitrace.capacity.day import allocate_day
from taxitrace.capacity.envelope import estimate_curves
from taxitrace.capacity.methods import plan_capacity
from taxitrace.capacity.settings import CapacitySettings
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.columns.plans import PLANS
from taxitrace.common.errors import UserError
from taxitrace.reports.capacity.plan import render_plan
from taxitrace.reports.day_view import DayView
from taxitrace.reports.sections.capacity import build
from taxitrace.traffic.runway_model import RunwayModel, Spacing

START = datetime(2024, 5, 1, 8, tzinfo=UTC)
SETTINGS = CapacitySettings()
NO_MODEL = RunwayModel()


def allocated(flights, planned=True, runways=NO_MODEL):
    """A flight is its kind, its minute on the runway, and the minutes that it lost before."""
    rows = [
        {
            "movement_id": str(number),
            "kind": kind,
            "runway": "09",
            "runway_time": START + timedelta(minutes=minute),
            "taxi_time_s": 300.0 + 60 * lost,
            "hold_s": 30.0 * lost,
            "queue_s": 30.0 * lost,
            "scenario": "replay",
            "unimpeded_time_s": 300.0,
        }
        for number, (kind, minute, lost) in enumerate(flights)
    ]
    movements, plans = pl.DataFrame(rows, MOVEMENTS.schema), pl.DataFrame(rows * planned, PLANS.schema)
    return allocate_day(made_airport(), movements, plans, SETTINGS, runways)


def counts(pairs, busy=True, **columns):
    frame = pl.DataFrame(np.array(pairs), ["arrivals", "departures"], orient="row")
    return frame.with_columns(configuration=pl.lit("c"), busy=busy, **columns)


def names(*spells):
    """A spell is a kind, a runway, its intervals, and its movements in each."""
    rows = [(kind, runway, each) for kind, runway, span, count in spells for each in list(span) * count]
    frame = pl.DataFrame(rows, ["kind", "runway", "interval"], orient="row")
    return configuration_names(frame, frame["interval"].max() + 1)


def test_demand_is_the_unimpeded_take_off_and_the_observed_queue_follows():
    flights = [("departure", 5, -9), ("departure", 16, 4), ("departure", 31, 20), ("arrival", 17, 10)]
    intervals = allocated(flights)["capacity_intervals"]
    assert intervals["start_time"].to_list() == [START + timedelta(minutes=each) for each in (0, 15, 30)]
    assert intervals["arrivals"].to_list() == [0, 1, 0]
    assert intervals["departures"].to_list() == [1, 1, 1]
    assert intervals["departure_demand"].to_list() == [3, 0, 0]
    assert intervals["observed_departure_queue"].to_list() == [2, 1, 0]
    assert allocated(flights, planned=False)["capacity_intervals"]["departure_demand"].to_list() == [2, 1, 0]


@pytest.mark.parametrize("seed", range(4))
def test_the_best_allocation_is_never_worse_than_what_was_flown(seed):
    draw = np.random.default_rng(seed)
    minutes = np.r_[draw.uniform(0, 300, 200), draw.uniform(60, 70, 25)]  # with a peak far beyond the curve
    flights = [(draw.choice(["arrival", "departure"]), minute, draw.exponential(2)) for minute in minutes]
    tables = allocated(flights)
    sums = tables["capacity_intervals"].select("^.*_queue$").sum().row(0, named=True)
    assert tables["capacity_configurations"]["outliers"].sum() > 0
    assert sums["best_arrival_queue"] + sums["best_departure_queue"] <= sums["observed_departure_queue"]


@pytest.mark.parametrize("flights", [[], [("arrival", 0, 0)], [("departure", 0, 40)]])
def test_a_day_of_next_to_no_traffic_knows_no_capacity(flights):
    configurations = allocated(flights)["capacity_configurations"]
    assert configurations["known"].to_list() == [False] * len(flights)


def test_many_quiet_quarter_hours_do_not_make_a_capacity_known():
    def known(every_min):
        flights = [(("arrival", "departure")[n % 2], n * every_min, 0) for n in range(150)]
        return allocated(flights)["capacity_configurations"]["known"].item()

    assert not known(5)
    assert known(1.5)


def test_the_envelope_finds_a_true_curve_behind_outliers_and_quiet_hours():
    draw, truth = np.random.default_rng(0), points_under([(6, 14), (11, 11), (14, 4)])
    full = truth[draw.integers(len(truth), size=300)]
    busy = np.vstack([np.minimum(full, draw.poisson(13, full.shape)), [(25, 3), (16, 16), (2, 30)]])
    rows = pl.concat([counts(busy), counts(draw.integers(1, 4, (5000, 2)), busy=False)])
    estimate = estimate_curves(rows, SETTINGS)
    assert np.array_equal(estimate.points()["c"], truth)
    assert estimate.configurations.select("outliers", "known", "most_movements").row(0) == (3, True, 22)
    assert estimate_curves(rows, CapacitySettings(outlier_pct=0)).points()["c"][-1].tolist() == [25, 3]


def test_a_change_of_wind_gives_two_configurations_and_an_odd_flight_none():
    found = names(
        ("arrival", "27", range(9), 4),
        ("departure", "26", range(9), 4),
        ("departure", "27", [3], 1),
        ("arrival", "09", range(8, 20), 4),
        ("departure", "08", range(9, 20), 4),
    )
    assert found == ["land 27, depart 26"] * 9 + ["land 09, depart 08"] * 11


@pytest.mark.parametrize(("movements", "before"), [(1, "land 22+23"), (6, "land 22")])
def test_an_idle_runway_counts_as_closed_only_when_the_others_have_traffic(movements, before):
    found = names(("arrival", "22", range(20), movements), ("arrival", "23", range(10, 20), 5))
    assert found == [before] * 10 + ["land 22+23"] * 10


def lake_rows(airport, day, pairs, first=0, simulated=False):
    start = datetime.combine(day, START.timetz())
    return counts(
        pairs,
        airport=pl.lit(airport),
        day=day,
        simulated=simulated,
        start_time=pl.Series([start + timedelta(minutes=15 * (first + n)) for n in range(len(pairs))]),
        departure_demand=pl.col("departures"),
        observed_departure_queue=0,
    )


@pytest.fixture
def lake():
    days = [date(2024, 5, each) for each in (1, 2, 3, 4)]
    main = lake_rows("AAAA", days[2], [(5, 5)] * 3).with_columns(departure_demand=pl.Series([10, 5, 0]))
    return pl.concat(
        [
            lake_rows("AAAA", days[0], [(30, 30)] * 5, simulated=True),
            lake_rows("AAAA", days[1], [(0, 10)] * 12),
            main,
            lake_rows("AAAA", days[3], [(40, 40)] * 5),
            lake_rows("BBBB", days[1], [(9, 9)] * 3),
            lake_rows("BBBB", days[2], [(1, 1)] * 3, first=1),
        ]
    )


def test_airports_are_planned_together_under_curves_of_earlier_days(lake, open_page):
    codes, day = together.choose(lake, [], None)
    assert (codes, day) == (["AAAA", "BBBB"], date(2024, 5, 3))
    counted = [together.counted(lake, code, day, SETTINGS) for code in codes]
    assert [each.estimate.configurations["most_movements"].item() for each in counted] == [10, 18]
    assert [len(each.warnings(["c"])) for each in counted] == [0, 1]
    problem = together.joint_problem(counted, "Europe/Paris", SETTINGS).with_weights(beta=0.1)
    assert problem.labels == ("10:00", "10:15", "10:30", "10:45")
    solution = plan_capacity(problem, SearchOptions())
    # Five wait at 10:15, because BBBB is not yet recorded. Then it takes five arrivals.
    assert solution.score.objective == pytest.approx(5 * 0.5 + 5 * 0.1)
    assert solution.plan.received.sum(axis=1).tolist() == [0, 5]
    page = open_page(render_plan(solution, "a day", ["Too thin."], counted, simulated=False))
    assert page.locator(".plot .main-svg").count() >= 4
    assert "from 2 days of tracks" in page.inner_text("#airport-1")


@pytest.mark.parametrize(
    ("codes", "day", "message"),
    [(["cccc"], None, "no counts of CCCC"), (["aaaa", "bbbb"], date(2024, 5, 4), "no traffic of BBBB")],
)
def test_an_airport_or_day_that_the_lake_lacks_is_named(lake, codes, day, message):
    with pytest.raises(UserError, match=message):
        together.choose(lake, codes, day)


def test_airports_far_apart_get_a_warning():
    here = made_airport()
    near, far = (replace(here, projection=Projection(48.0 + north, 2.0)) for north in (0.3, 3))
    assert together.distance_warnings([here, near]) == []
    assert "334 km apart" in together.distance_warnings([here, near, far])[0]


@pytest.mark.parametrize(("every_min", "says"), [(1.5, ">10 movements in a"), (5, "too little busy traffic")])
def test_the_reports_section_gives_the_capacity_or_says_that_it_is_unknown(every_min, says):
    day = MadeDay()
    tables = allocated([(("arrival", "departure")[n % 2], n * every_min, 0) for n in range(150)])
    day.rows.update({name: frame.to_dicts() for name, frame in tables.items()})
    section = build(DayView(day.connect(), day.airport, None)).body
    assert says in section
    assert section.count('class="plot"') == 2


def test_a_curve_has_the_runways_typical_rate_and_not_its_best_ever():
    flights = [("departure", minute, 0) for minute in range(15)]
    runway = allocated(flights)["capacity_intervals"]["configuration"][0].split()[-1]
    model = RunwayModel((Spacing(runway, "takeoff", runway, "takeoff", 90.0, samples=20),))
    most = [
        allocated(flights, runways=each)["capacity_curves"]["departures"].max() for each in (NO_MODEL, model)
    ]
    assert most == [15, 10]
