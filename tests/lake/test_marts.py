"""The SQL models against the same figures worked out the plain way."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from support.lakes import day
from support.small_airports import small_airport
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.lake import open_lake
from taxitrace.lake.views import connect
from taxitrace.simulate.traffic import simulate


def test_totals_split_the_difference_into_model_gap_and_gain(filled):
    lake = open_lake(filled.store.root)
    seen = lake.table("movements")["taxi_time_s"].sum()
    since_ready = (pl.col("taxi_time_s") + pl.col("gate_hold_s").fill_null(0)).sum()
    planned = dict(lake.table("plans").group_by("scenario").agg(since_ready).rows())
    replay = lake.table("plans").filter(scenario="replay").join(lake.table("movements"), on="movement_id")
    capped = replay.select(
        pl.min_horizontal(pl.col("taxi_time_s") + pl.col("gate_hold_s"), "taxi_time_s_right").sum()
    ).item()
    totals = lake.table("totals").filter(scenario="routing")
    both = totals.filter(kind="all").row(0, named=True)
    assert both["model_gap_time_s"] == pytest.approx(seen - planned["replay"], abs=0.01)
    assert both["gain_time_s"] == pytest.approx(capped - planned["routing"], abs=0.01)
    assert both["gain_time_s"] <= both["apparent_saving_time_s"] + 0.01
    assert totals.filter(pl.col("kind") != "all")["observed_time_s"].sum() == pytest.approx(seen, abs=0.01)


def test_additional_time_follows_eurocontrols_method():
    random = np.random.default_rng(1)
    start = datetime(2021, 1, 1, tzinfo=UTC)
    flights = [
        {
            "airport": "ZZZZ",
            "day": day(int(random.integers(-500, 1))),
            "simulated": bool(random.random() < 0.1),
            "movement_id": str(number),
            "kind": "departure",
            "gate": str(random.choice(["1", "1", "1", "2"])),
            "runway": "09",
            "complete": bool(random.random() < 0.95),
            "start_time": start,
            "end_time": start + timedelta(seconds=(seconds := int(300 + random.lognormal(5.5, 1.6)))),
            "taxi_time_s": seconds - 40.0,
            "taxi_distance_m": 2000.0,
        }
        for number in range(500)
    ]
    flights[3] |= {"runway": "27", "complete": True, "end_time": start + timedelta(seconds=400)}
    de_iced = pl.DataFrame(flights[::25]).select("airport", "day", "movement_id", reason=pl.lit("de_icing"))

    def seconds_of(flight):
        return (flight["end_time"] - start).total_seconds()

    def expected(flight):
        if not flight["complete"]:
            return "incomplete", None
        if seconds_of(flight) > 7200:
            return "over_120_minutes", None
        if int(flight["movement_id"]) % 25 == 0:
            return "de_iced", None
        pool = [
            other
            for other in flights
            if (other["runway"], other["simulated"]) == (flight["runway"], flight["simulated"])
            and 0 <= month_of(flight) - month_of(other) < 12
            and other["complete"]
            and seconds_of(other) <= 7200
            and int(other["movement_id"]) % 25
        ]
        peers = [seconds_of(other) for other in pool if other["gate"] == flight["gate"]]
        reference = np.percentile(peers, 10)
        if sum(each <= reference for each in peers) >= 10:
            return "percentile", pytest.approx(seconds_of(flight) - reference)
        if len(pool) < 5:
            return "no_reference", None
        pooled = np.percentile([seconds_of(other) for other in pool], 10)
        return "model", pytest.approx(seconds_of(flight) - pooled, abs=0.01)

    def month_of(flight):
        return 12 * flight["day"].year + flight["day"].month

    with connect([]) as connection:
        movements = pl.concat([pl.DataFrame(flights), MOVEMENTS.empty()], how="diagonal_relaxed")
        for name, frame in {"movements": movements, "holds": de_iced}.items():
            connection.register(f"given_{name}", frame)
            connection.execute(f"create or replace view {name} as from given_{name}")
        found = connection.sql(
            "select basis, additional_s from additional_times order by movement_id::int"
        ).fetchall()
    assert found == [expected(flight) for flight in flights]
    assert len({basis for basis, _ in found}) == 6


def additional_s(movements):
    with connect([]) as connection:
        connection.register("given", movements)
        connection.execute("create or replace view movements as from given")
        return connection.sql("select basis, additional_s from additional_times").pl()


@pytest.mark.slow
def test_a_young_lakes_additional_time_is_near_that_of_a_simulated_month():
    airport = small_airport(0)
    month = pl.concat(
        simulate(airport, date(2019, 5, number), movements=160, hours=(6, 20)).truth.with_columns(
            airport=pl.lit("ZZZZ"),
            day=date(2019, 5, number),
            simulated=True,
            complete=True,
            movement_id="flight_id",
        )
        for number in range(1, 32)
    )
    full = additional_s(month).filter(basis="percentile")
    young = pl.concat(additional_s(one) for _, one in month.group_by("day"))
    assert len(full) > 500 and set(young["basis"]) <= {"model", "no_reference"}
    assert young["additional_s"].mean() == pytest.approx(full["additional_s"].mean(), abs=20)
