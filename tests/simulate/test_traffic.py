"""The traffic is physically possible, judged by brute force on noiseless tracks."""

from datetime import date
from itertools import combinations

import numpy as np
import polars as pl
import pytest
import shapely

from support.small_airports import small_airport
from taxitrace.airport.access import runway_access
from taxitrace.airport.load import load_airport
from taxitrace.airport.reach import Reach
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.simulate.traffic import simulate
from taxitrace.taxi.model.rulebook import Rulebook

RULES = Rulebook()
SMALL = [f"small-{seed}" for seed in range(6)]
REAL = ["haneda/RJTT.apt.dat", "layouts/EHAM.overpass.json", "orly/LFPO.overpass.json"]


@pytest.fixture(scope="module", params=[*SMALL, "south", "north", *REAL])
def traffic(request):
    name = request.param
    if name in SMALL:
        seed = SMALL.index(name)
        return simulate(small_airport(seed), seed=seed, hours=(8, 11), movements=60, noise_m=0)
    if name in REAL:
        airport = load_airport(request.getfixturevalue("shared_data") / name)
        return simulate(airport, hours=(18, 19), noise_m=0)
    return simulate(load_airport("RJTT"), wind=name, hours=(18, 20), noise_m=0)


@pytest.fixture(scope="module")
def truth(traffic):
    span_m = [aircraft_facts(name).wingspan_m for name in traffic.truth["aircraft_type"]]
    return traffic.truth.with_columns(
        pl.col(pl.Datetime("us", "UTC")).dt.epoch("s"), span_m=pl.Series(span_m)
    )


@pytest.fixture(scope="module")
def points(traffic, truth):
    xy = traffic.airport.projection.to_metres(traffic.points["latitude"], traffic.points["longitude"])
    placed = traffic.points.select("flight_id", pl.col("time").dt.epoch("s"), x=xy[:, 0], y=xy[:, 1])
    step_m = (pl.col("x").diff() ** 2 + pl.col("y").diff() ** 2).sqrt().over("flight_id")
    return placed.join(truth.drop("route"), on="flight_id", maintain_order="left").with_columns(step_m=step_m)


@pytest.fixture(scope="module")
def taxiing(points):
    first = pl.coalesce("runway_exit_time", "start_time")
    return points.filter(pl.col("time").is_between(first, first + pl.col("taxi_time_s")))


def test_it_has_plenty_of_both_kinds(truth):
    assert min(truth["kind"].value_counts()["count"]) >= 10 and truth["kind"].n_unique() == 2


def test_aircraft_keep_apart(points):
    moving = points.filter(pl.col("time").is_between("start_time", "end_time")).select(
        "flight_id", "time", "x", "y", "span_m"
    )
    pairs = moving.join(moving, on="time").filter(pl.col("flight_id") < pl.col("flight_id_right"))
    apart_m = np.hypot(pairs["x"] - pairs["x_right"], pairs["y"] - pairs["y_right"])
    assert (apart_m >= np.maximum(RULES.separation_m, (pairs["span_m"] + pairs["span_m_right"]) / 2)).all()


def test_a_runway_has_one_user(traffic, truth, taxiing):
    runways, rolling = traffic.airport.runways, {}
    for flight in truth.iter_rows(named=True):
        at = flight["runway_time"]
        if flight["kind"] == "arrival":
            seconds = range(at - int(RULES.landing_lead_s), flight["runway_exit_time"] + 1)
        else:
            seconds = range(at, at + int(RULES.takeoff_roll_s) + 1)
        physical_runway = traffic.airport.directions[flight["runway"]].runway
        rolling.setdefault(physical_runway, set()).update((second, flight["flight_id"]) for second in seconds)
    for physical_runway, runway in enumerate(runways):
        inside = shapely.contains_xy(
            runway.polygon(RULES.runway_clearance_m), taxiing.select("x", "y").to_numpy()
        )
        users = rolling.get(physical_runway, set()) | set(
            taxiing.filter(inside).select("time", "flight_id").rows()
        )
        assert len(users) == len({second for second, _ in users})
    for one, other in combinations(rolling, 2):
        if runways[one].polygon().intersects(runways[other].polygon()):
            assert not dict(rolling[one]).keys() & dict(rolling[other]).keys()


def test_landings_and_takeoffs_keep_their_wake_gaps(truth):
    for (kind, _), flights in truth.group_by("kind", "runway"):
        slots = [
            (at, aircraft_facts(name).wake_group)
            for at, name in flights.select("runway_time", "aircraft_type").rows()
        ]
        for (first_s, leader), (second_s, follower) in combinations(slots, 2):
            least_s = 80 if kind == "arrival" else RULES.takeoff_gap_s
            assert second_s - first_s >= max(least_s, RULES.wake_s.get(leader, {}).get(follower, 0))


def test_a_stand_holds_one_aircraft_that_fits_and_turns_round(traffic, truth):
    visits = []
    for _, flights in truth.group_by("aircraft"):
        assert flights["kind"].to_list() in (["arrival"], ["departure"], ["arrival", "departure"])
        assert flights["gate"].n_unique() == flights["aircraft_type"].n_unique() == 1
        stand = traffic.airport.stand_by_name[flights["gate"][0]]
        assert flights["span_m"][0] <= (stand.max_wingspan_m or np.inf)
        came_s = flights.filter(kind="arrival")["end_time"].min() or -np.inf
        left_s = flights.filter(kind="departure")["start_time"].min() or np.inf
        assert left_s - came_s >= 25 * 60
        visits.append((came_s, left_s, traffic.airport.node_xy[stand.node]))
    for (_, left_s, here), (came_s, _, there) in combinations(sorted(visits, key=lambda visit: visit[0]), 2):
        assert came_s > left_s or np.hypot(*(here - there)) >= RULES.stand_overlap_m


def test_the_truth_measures_the_tracks(truth, taxiing):
    driven = (
        taxiing.group_by("flight_id")
        .agg(driven_m=pl.col("step_m").slice(1).sum())
        .join(truth, on="flight_id")
    )
    # The tracks round the corners of the lines on which the truth is measured.
    assert driven["driven_m"].to_numpy() == pytest.approx(
        driven["taxi_distance_m"].to_numpy(), rel=0.04, abs=25
    )


def test_aircraft_follow_the_lines_and_change_speed_gradually(traffic, taxiing):
    sample = taxiing.gather_every(7)
    tree = shapely.STRtree(traffic.airport.edge_lines)
    assert tree.query_nearest(shapely.points(sample["x"], sample["y"]), return_distance=True)[1].max() < 6
    assert taxiing["step_m"].max() < 30
    assert taxiing.select(pl.col("step_m").diff().abs().over("flight_id")).to_series().quantile(0.995) < 2.6


def test_the_seed_and_the_day_decide_the_traffic():
    def points(**options):
        return simulate(small_airport(1), movements=6, **options).points

    assert points().equals(points())
    assert not points()["latitude"].equals(points(seed=1)["latitude"])
    assert not points()["latitude"].equals(points(day=date(2019, 5, 14))["latitude"])


def test_noise_has_the_size_asked_for():
    clean, noisy = (simulate(small_airport(1), movements=30, noise_m=size).points for size in (0, 4))
    both = clean.join(noisy, on=("flight_id", "time"))
    assert len(both) / len(clean) == pytest.approx(0.99, abs=0.005)
    assert (both["latitude"] - both["latitude_right"]).std() * 111_000 == pytest.approx(4, rel=0.1)


def test_an_overloaded_airport_says_how_many_it_left_out():
    traffic = simulate(small_airport(5), hours=(8, 9), movements=150)
    assert traffic.left_out > 50 and len(traffic.truth) + traffic.left_out == 150


def test_the_two_winds_use_opposite_directions():
    airport = small_airport(2)
    used = [set(simulate(airport, wind=wind, movements=8).truth["runway"]) for wind in ("east", "West")]
    assert used == [{"09"}, {"27"}]


@pytest.mark.parametrize("seed", range(12))
def test_every_small_airport_can_use_all_its_runways_and_stands(seed):
    airport = small_airport(seed)
    reach, names = Reach(airport), set(airport.stand_by_name)
    assert not any(edge.inferred for edge in airport.edges)
    for access in runway_access(airport).values():
        assert reach.stands_on(reach.after(driving_path.arc for driving_path in access.exits)) == names
        assert reach.stands_on(reach.before(driving_path.arc for driving_path in access.entries)) == names
