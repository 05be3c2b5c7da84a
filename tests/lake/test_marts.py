"""The SQL models against the same figures worked out the plain way."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from support.lakes import day
from taxitrace.lake import open_lake
from taxitrace.lake.views import connect


def test_totals_split_the_difference_into_model_gap_and_gain(filled):
    lake = open_lake(filled.store.root)
    seen = lake.table("movements")["taxi_time_s"].sum()
    since_ready = (pl.col("taxi_time_s") + pl.col("gate_hold_s").fill_null(0)).sum()
    planned = dict(lake.table("plans").group_by("scenario").agg(since_ready).rows())
    totals = lake.table("totals").filter(scenario="routing")
    both = totals.filter(kind="all").row(0, named=True)
    assert both["model_gap_time_s"] == pytest.approx(seen - planned["replay"], abs=0.01)
    assert both["gain_time_s"] == pytest.approx(planned["replay"] - planned["routing"], abs=0.01)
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
        }
        for number in range(500)
    ]
    replayed = pl.DataFrame(flights[::2]).select(
        "airport", "day", "movement_id", replay_unimpeded_time_s=200.0
    )

    def seconds_of(flight):
        return flight["taxi_time_s"] + 40

    def expected(flight):
        if not flight["complete"]:
            return "incomplete", None
        if seconds_of(flight) > 7200:
            return "over_120_minutes", None
        peers = [
            seconds_of(other)
            for other in flights
            if (other["gate"], other["simulated"]) == (flight["gate"], flight["simulated"])
            and 0 <= (flight["day"] - other["day"]).days < 365
            and other["complete"]
            and seconds_of(other) <= 7200
        ]
        reference = np.percentile(peers, 10)
        if sum(each <= reference for each in peers) >= 10:
            return "percentile", pytest.approx(seconds_of(flight) - reference)
        return (
            ("no_reference", None) if int(flight["movement_id"]) % 2 else ("model", seconds_of(flight) - 240)
        )

    with connect([]) as connection:
        for name, frame in {"movements": pl.DataFrame(flights), "stg_replay": replayed}.items():
            connection.register(f"given_{name}", frame)
            connection.execute(f"create or replace view {name} as from given_{name}")
        found = connection.sql(
            "select basis, additional_s from additional_times order by movement_id::int"
        ).fetchall()
    assert found == [expected(flight) for flight in flights]
    assert len({basis for basis, _ in found}) == 5
