"""The extraction against the truth of simulated traffic."""

import polars as pl
import pytest
from extract.scenes import as_points, extracted

from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.simulate.traffic import simulate


def assert_matches_truth(airport, movements):
    traffic = simulate(airport, movements=movements, hours=(6, 14))
    found = extracted(as_points(traffic.points), layout=airport)
    both = traffic.truth.join(found.movements, on=["flight_id", "kind", "runway"], suffix="_found")
    assert len(both) == len(found.movements) == len(traffic.truth) > 0.7 * movements
    assert found.rejects.is_empty()
    assert (both["gate"] == both["gate_found"]).sum() >= int(0.99 * len(both))
    assert both["taxi_distance_m_found"].sum() == pytest.approx(both["taxi_distance_m"].sum(), rel=0.01)
    assert both["taxi_time_s_found"].sum() == pytest.approx(both["taxi_time_s"].sum(), rel=0.03)
    error = pl.col("runway_time_found") - pl.col("runway_time")
    assert both.select(error.dt.total_seconds().abs().quantile(0.95)).item() <= 5


@pytest.mark.parametrize("seed", range(3))
def test_small_airports(seed):
    assert_matches_truth(small_airport(seed), 30)


@pytest.mark.slow
def test_haneda():
    assert_matches_truth(load_airport("RJTT"), 150)


@pytest.mark.parametrize("layout", ["layouts/RJBB.overpass.json", "layouts/RKSI.apt.dat"])
def test_real_layouts(shared_data, layout):
    assert_matches_truth(load_airport(shared_data / layout), 100)
