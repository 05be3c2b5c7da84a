import polars as pl
import pytest

from support.lakes import MOVEMENTS, traffic
from taxitrace.lake import open_lake

pytestmark = pytest.mark.usefixtures("blank_pages")


def test_the_milestones_are_those_of_the_simulated_flights(filled):
    both = open_lake(filled.store.root).table("acdm_movements").join(traffic().truth, ["flight_id", "kind"])
    assert both.height == MOVEMENTS
    for row in both.to_dicts():
        leaves = row["kind"] == "departure"
        first, last, taxi = ("aobt", "atot", "axot_s") if leaves else ("aldt", "aibt", "axit_s")
        assert {name for name in ("aobt", "atot", "axot_s", "aldt", "aibt", "axit_s") if row[name]} == {
            first,
            last,
            taxi,
        }
        assert abs((row[first] - row["start_time"]).total_seconds()) < 15
        assert abs((row[last] - row["end_time"]).total_seconds()) < 15
        assert row[taxi] == pytest.approx((row[last] - row[first]).total_seconds())
        assert row[taxi] > row["taxi_time_s"] + 10, "it includes the time on the runway"


def test_a_track_that_misses_its_stand_has_no_block_time(project):
    times = traffic().truth.select("flight_id", "runway_time")
    near = (pl.col("time") - pl.col("runway_time")).abs().dt.total_seconds() < 70
    project.run(
        project.write("cut.csv", traffic().points.join(times, "flight_id").filter(near).drop("runway_time"))
    )
    counts = "count(atot) + count(aldt), count(aobt) + count(aibt) + count(axot_s) + count(axit_s)"
    assert project.rows(f"select {counts} from acdm_movements") == [(MOVEMENTS, 0)]
