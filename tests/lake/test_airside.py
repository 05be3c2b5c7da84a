"""The standard tables' SQL, against plain calculations and the simulator's truth."""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from extract.scenes import as_points

from support.lakes import AIRPORT, DAY, day
from taxitrace.columns.lake import lake_tables
from taxitrace.extract.extraction import extract
from taxitrace.extract.facts import movement_facts, with_addresses
from taxitrace.lake import open_lake
from taxitrace.lake.views import connect
from taxitrace.runs.airside_pooling import AIRSIDE_VIEWS, pooled_airside
from taxitrace.simulate.traffic import simulate

MIDNIGHT = datetime(2021, 3, 10, tzinfo=UTC)


def given(**tables):
    """A connection to these rows. What a row leaves out is null, and its day is `DAY`."""
    connection = connect([], only=[*AIRSIDE_VIEWS, "runway_occupancy_totals"])
    for name, rows in tables.items():
        labels = {"airport": "ZZZZ", "day": DAY, "simulated": False}
        schema = {"airport": pl.String, "day": pl.Date, "simulated": pl.Boolean, **lake_tables()[name].schema}
        connection.register(f"given_{name}", pl.DataFrame([labels | row for row in rows], schema))
        connection.execute(f"create or replace view {name} as from given_{name}")
    return connection


def logged(name, kind, stand, block_min, taxi_s=300, **more):
    block = MIDNIGHT + timedelta(minutes=block_min)
    times = {"aobt": block, "atot": block + timedelta(seconds=taxi_s)}
    if kind == "arrival":
        times = {"aldt": block - timedelta(seconds=taxi_s), "aibt": block}
    return (
        {"movement_id": name, "flight_id": name, "kind": kind, "stand": stand, "runway": "09"} | times | more
    )


def test_standard_taxi_times_and_their_errors_equal_a_plain_calculation():
    random = np.random.default_rng(3)
    terminals = {"A1": "T", "A2": "T", "A3L": "T", "B11": "T", "B12": "T", "C1": "T", "GA": "", "7": ""}
    series = {"A1": "Ax", "A2": "Ax", "A3L": "Ax", "B11": "B1x", "B12": "B1x", "C1": "Cx", "7": "x"}
    flights = [
        {
            "day": day(int(random.integers(7))),
            "kind": str(random.choice(["arrival", "departure"])),
            "stand": str(random.choice(list(terminals), p=[0.5, 0.2, 0.05, 0.07, 0.07, 0.04, 0.04, 0.03])),
            "runway": str(random.choice(["09", "27", "36"], p=[0.78, 0.2, 0.02])),
            "taxi_s": int(200 + random.lognormal(5.5, 1.5)),
            "de_iced": bool(random.random() < 0.05),
        }
        for _ in range(500)
    ]
    counted = [each for each in flights if each["taxi_s"] <= 7200 and not each["de_iced"]]
    blocks = [(0, 1), (2, 3), (4,), (5,), (6,)]
    block_of = {day(number): block for block in blocks for number in block}

    def standard(kind, runway, stand, left_out=None):
        pool = [
            f
            for f in counted
            if (f["kind"], f["runway"]) == (kind, runway) and block_of[f["day"]] != left_out
        ]
        groups = {"stand": {each: each for each in terminals}, "series": series, "terminal": terminals}
        for basis, group in groups.items():
            times_s = [
                f["taxi_s"] for f in pool if group.get(stand) and group.get(f["stand"]) == group[stand]
            ]
            if len(times_s) >= 10:
                return basis, times_s
        return ("runway", [f["taxi_s"] for f in pool]) if len(pool) >= (10 if stand else 1) else None

    expected = {}
    for kind, runway in {(each["kind"], each["runway"]) for each in counted}:
        for stand in {None, *(each["stand"] for each in counted if each["kind"] == kind)}:
            if found := standard(kind, runway, stand):
                own = [
                    f
                    for f in counted
                    if (f["kind"], f["runway"], f["stand"]) == (kind, runway, stand or f["stand"])
                ]
                trials = [(standard(kind, runway, stand, block_of[f["day"]]), f["taxi_s"]) for f in own]
                misses = np.array([np.median(fit[1]) - actual for fit, actual in trials if fit])
                errors = (abs(misses).mean(), misses.mean()) if misses.size else (None, None)
                figures = (np.mean(found[1]), *np.percentile(found[1], [10, 50, 90]), misses.size, *errors)
                expected[kind, runway, stand] = pytest.approx(
                    (found[0], len(found[1]), len(own), *figures), abs=1e-3
                )

    rows = [logged(str(number), block_min=600, **each) for number, each in enumerate(flights)]
    facts = [each | {"terminal": terminals[each["stand"]]} for each in rows]
    with given(logged_movements=rows, movement_facts=facts) as connection:
        table = connection.table("standard_taxi_times").pl()
        errors = pooled_airside(connection)["taxi_errors"]
    figures = table.drop("airport", "day", "stand_group", "first_day", "days", "simulated").rows()
    assert len(figures) == len(expected)
    assert {row[:3]: row[3:] for row in figures} == expected
    assert set(table["basis"]) == {"stand", "series", "terminal", "runway"}
    assert table.select("first_day", "day", "days").unique().rows() == [(day(0), day(6), 7)]

    fits = [
        (standard(*(f[key] for key in ("kind", "runway", "stand")), block_of[f["day"]]), f) for f in counted
    ]
    misses = [abs(np.median(fit[1]) - f["taxi_s"]) for fit, f in fits if fit and f["kind"] == "arrival"]
    overall = errors.filter(kind="arrival", by_stand=True).select("flights", "error_s").row(0)
    assert overall == pytest.approx((len(misses), np.mean(misses)), abs=0.01)


def test_one_day_gives_standard_times_with_no_error():
    with given(
        logged_movements=[logged(str(n), "arrival", "1", 600, 100 + n) for n in range(11)]
    ) as connection:
        rows = connection.sql("select stand, median_s, tested_flights, error_s from standard_taxi_times")
        assert set(rows.fetchall()) == {("1", 105, 0, None), (None, 105, 0, None)}


def test_a_stay_pairs_only_what_may_be_one_aircraft():
    def turn(stand, arriving=(), leaving=(), minutes=50):
        return [
            logged(f"in-{stand}", "arrival", stand, 600, **dict(arriving)),
            logged(f"out-{stand}", "departure", stand, 600 + minutes, **dict(leaving)),
        ]

    rows = [
        *turn("plain"),
        *turn("types", {"aircraft_type": "A320"}, {"aircraft_type": "B738"}),
        *turn("airlines", {"airline": "AFR"}, {"airline": "TVF"}),
        *turn("address", {"airline": "AFR"}, {"airline": "HOP"}),
        *turn("addresses"),
        *turn("soon", minutes=2),
        *turn("unseen", leaving={"aobt": None}),
        *turn("midnight", leaving={"day": day(1)}, minutes=1200),
        logged("towed", "arrival", "plain", 500),
        logged("next", "arrival", "plain", 653),
        logged("later", "arrival", "address", 700),
    ]
    addresses = {"in-address": "a", "out-address": "a", "in-addresses": "b", "out-addresses": "c"}
    facts = [
        {"movement_id": name, "aircraft_id": address, "terminal": "T"} for name, address in addresses.items()
    ]
    with given(logged_movements=rows, movement_facts=facts) as connection:
        stays, totals = connection.table("stand_occupancy").pl(), pooled_airside(connection)["stands"]
    # Each grouping has every flight, also those with no terminal or type.
    flights = totals.group_by("grouped_by").agg(flights=(pl.col("arrivals") + pl.col("departures")).sum())
    assert flights["flights"].to_list() == [len(rows)] * 4
    assert set(
        stays.drop_nulls("paired_by")["arrival_id", "departure_id", "paired_by", "turnaround_s"].rows()
    ) == {
        ("in-plain", "out-plain", "order", 3000),
        ("in-address", "out-address", "address", 3000),
        ("in-unseen", "out-unseen", "order", None),
    }
    listed = pl.concat([stays["arrival_id"], stays["departure_id"]]).drop_nulls()
    assert sorted(listed) == sorted(row["movement_id"] for row in rows)
    occupied = stays.drop_nulls("occupied_at_landing")["arrival_id", "occupied_at_landing"]
    assert dict(occupied.rows()) == {"next": True, "later": False}


def test_a_stand_wait_is_the_explained_one_and_unknown_without_a_replay():
    names = ("explained", "old_day", "prompt", "not_replayed")
    with given(
        logged_movements=[logged(name, "arrival", name, 600) for name in names],
        taxi_times=[
            {"movement_id": name, "pace": pace, "stand_wait_s": wait_s}
            for name, pace, wait_s in zip(names, (1, 1, 1, None), (10, 25, 0, 0), strict=True)
        ],
        explained_waits=[
            {"movement_id": "explained", "cause": cause, "duration_s": 30}
            for cause in ("stand_wait", "stand_wait", "give_way")
        ],
    ) as connection:
        waits_s = dict(connection.sql("select stand, stand_wait_s from stand_occupancy").fetchall())
    assert waits_s == dict(zip(names, (60, 25, 0, None), strict=True))


def test_turnarounds_are_those_of_the_simulated_aircraft():
    traffic = simulate(AIRPORT, DAY, movements=40, hours=(8, 14))
    found = extract(as_points(traffic.points), AIRPORT)
    facts = movement_facts(AIRPORT, found.movements)
    with given(movements=found.movements.to_dicts(), movement_facts=facts.to_dicts()) as connection:
        stays = connection.sql("from stand_occupancy where turnaround_s is not null").pl()
        hours = pooled_airside(connection)["stand_hours"]
    arrivals, departures = (traffic.truth.filter(kind=kind) for kind in ("arrival", "departure"))
    true = arrivals.join(departures, on="aircraft").select(
        "flight_id", "flight_id_right", (pl.col("start_time_right") - pl.col("end_time")).dt.total_seconds()
    )
    assert true.height >= 10
    turnarounds_s = stays["arrival_flight_id", "departure_flight_id", "turnaround_s"].rows()
    assert {row[:2]: row[2] for row in turnarounds_s} == pytest.approx(
        {row[:2]: row[2] for row in true.rows()}, abs=20
    )
    assert 60 * hours["occupied_min"].sum() == pytest.approx(stays["turnaround_s"].sum(), abs=5)
    assert hours["occupied_min"].max() <= 60


def test_a_movements_address_is_that_of_most_of_its_points():
    facts = pl.DataFrame({"movement_id": ["m", "n"]}).with_columns(aircraft_id=pl.lit(None, pl.String))
    points = pl.DataFrame({"movement_id": [*"mmmn", None], "aircraft_id": ["a", "~z", "a", None, "q"]})
    assert with_addresses(facts, points).rows() == [("m", "a"), ("n", None)]


def test_runway_totals_are_percentiles_of_the_timed_movements_by_day_and_over_a_period():
    random = np.random.default_rng(0)
    exits = [("A2", 1800.0), (None, 2440.0), (None, None)]
    rows = [
        {"day": day(number % 2), "movement_id": str(number), "kind": "arrival", "runway": "09"}
        | dict(zip(("taxiway", "taxiway_m"), exits[random.integers(3)], strict=True))
        | {"wake_group": [None, "B", "D"][random.integers(3)]}
        | {"occupancy_s": float(random.uniform(40, 90)) if random.random() < 0.8 else None}
        for number in range(90)
    ]

    def plain(own):
        groups, names = defaultdict(list), {1800: "A2", 2440: "unnamed, at 2,400 m", None: "unknown"}
        for row in own:
            named = {
                "runway": "all",
                "taxiway": names[row["taxiway_m"]],
                "wake_group": row["wake_group"] or "unknown",
            }
            for key in named.items():
                groups[key].append(row["occupancy_s"])
        timed = {key: list(filter(None, times_s)) for key, times_s in groups.items()}
        return {
            key: pytest.approx(
                (
                    len(groups[key]),
                    100 * len(groups[key]) / len(own),
                    len(each),
                    *np.percentile(each, [10, 50, 90]),
                ),
                abs=1e-3,
            )
            for key, each in timed.items()
        }

    def figures(frame):
        columns = ("grouped_by", "name", "movements", "share_pct", "flights", "p10_s", "median_s", "p90_s")
        return {row[:2]: row[2:] for row in frame.select(columns).rows()}

    with given(runway_occupancy=rows) as connection:
        assert figures(connection.table("runway_occupancy_totals").pl().filter(day=DAY)) == plain(rows[::2])
        assert figures(pooled_airside(connection)["runways"]) == plain(rows)


def test_a_periods_hot_spot_counts_the_passes_of_days_with_no_wait():
    days = [(100, [10.0, 20.0]), (250, []), (50, [90.0])]
    rows = [
        {"day": day(number), "kind": "give_way", "place": "A by B", "passes": passes, "waits_s": waits_s}
        | {"flights": len(waits_s), "wait_s": sum(waits_s), "x_m": float(number)}
        for number, (passes, waits_s) in enumerate(days)
    ]
    with given(hot_spots=[*rows, rows[1] | {"place": "quiet"}]) as connection:
        [spot] = pooled_airside(connection)["hot_spots"].to_dicts()
    figures = ("passes", "flights", "per_thousand", "wait_s", "p10_s", "median_s", "p90_s", "x_m")
    assert [spot[name] for name in figures] == [400, 3, 7.5, 120, 12, 20, 76, 2]


def test_each_view_has_its_declared_columns_and_key(filled):
    with open_lake(filled.store.root).connect() as connection:
        for name in (*AIRSIDE_VIEWS, "runway_occupancy_totals"):
            table, frame = lake_tables()[name], connection.table(name).pl()
            assert frame.height, name
            assert frame.columns == ["airport", "day", *table.schema, "simulated"]
            assert max(Counter(frame.select(table.key).rows()).values()) == 1
