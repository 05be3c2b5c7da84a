"""Real recordings from Orly and Zurich, as they are and damaged."""

import csv
import io
import json

import numpy as np
import polars as pl
import pytest
from extract.damage import DAMAGES, as_readsb_trace, echoes, rebroadcast
from extract.scenes import extracted
from typer.testing import CliRunner

from taxitrace.airport.load import load_airport
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.tracks.read import read_tracks

KEY = ["flight_id", "kind", "runway"]
ONLY_AT_THE_RUNWAY = {
    ("TVF90WP", "departure"),
    ("TVF22LK", "arrival"),
    ("TVF51HP", "arrival"),
    ("TVF81VR", "arrival"),
}
# The peer names a stand whose line the aircraft was pushed across; each track starts on ours.
GATES_THAT_THE_PEER_MISSES = {
    "TVF55YZ": "A31",
    "TVF3366": "A21",
    "AFR16PL": "T30",
    "AFR13FQ": "T31",
    "DAH1011": None,
}


class Recording:
    def __init__(self, tracks, airport):
        self.airport = airport
        self.points = read_tracks([tracks], timezone=airport.timezone).points
        self.found = extracted(self.points, layout=airport)
        self.movements = self.found.movements


@pytest.fixture(scope="module")
def orly(shared_data):
    folder = shared_data / "orly"
    return Recording(folder / "trk20211007_12_18.csv", load_airport(folder / "LFPO.overpass.json"))


@pytest.fixture(scope="module")
def orly_adsb(shared_data, orly):
    return Recording(shared_data / "orly" / "adsb-2021-10-07.csv.gz", orly.airport)


@pytest.fixture(scope="module")
def zurich(shared_data):
    folder = shared_data / "zurich"
    return Recording(folder / "zurich_airport.json.gz", load_airport(folder / "LSZH.overpass.json"))


@pytest.fixture(scope="module")
def labels(shared_data):
    return pl.read_csv(shared_data / "orly" / "labels.csv", infer_schema=False)


def test_orly_has_the_54_labelled_movements_and_four_incomplete_ones(orly, labels):
    labelled = orly.movements.join(labels, on=KEY)
    assert (len(labelled), len(orly.movements)) == (54, 58)
    others = orly.movements.join(labels, on=KEY, how="anti")
    assert set(others.select("flight_id", "kind").rows()) == ONLY_AT_THE_RUNWAY
    assert not others["complete"].any()
    fast = labelled["fast_on_runway"].str.to_datetime(time_zone="UTC")
    assert (fast - labelled["runway_time"]).dt.total_seconds().abs().max() < 45


def test_orly_gates_agree_with_the_peer_except_where_it_is_wrong(orly, labels):
    compared = orly.movements.join(labels.drop_nulls("peer_gate"), on=KEY)
    differing = compared.filter(pl.col("gate").ne_missing(pl.col("peer_gate")))
    assert len(compared) == 41
    assert dict(differing.select("flight_id", "gate").rows()) == GATES_THAT_THE_PEER_MISSES


def test_both_orly_files_give_the_same_movements(orly, orly_adsb):
    same = [*KEY, "gate", "complete", "route"]
    assert orly_adsb.movements.select(same).equals(orly.movements.select(same))
    assert np.allclose(
        *(each.movements["taxi_distance_m"].fill_null(0) for each in (orly, orly_adsb)), atol=10
    )
    assert set(orly_adsb.found.rejects["reason"]) == {"overflight"}


def test_fifty_minutes_at_the_stand_are_not_taxi_time(orly):
    assert 500 < orly.movements.filter(flight_id="TVF91KQ")["taxi_time_s"].item() < 720


def test_a_second_run_on_shuffled_rows_changes_nothing(orly):
    again = extracted(orly.points.sample(fraction=1, shuffle=True, seed=1), layout=orly.airport)
    for table in ("movements", "route_legs", "holds", "crossings", "rejects"):
        assert getattr(again, table).equals(getattr(orly.found, table))


def test_zurich_has_its_expected_values(zurich):
    def of(flight_id, *columns):
        return zurich.movements.filter(flight_id=flight_id).select(columns).rows()

    assert of("AEE5ZH", "gate") == [("A10",)]
    assert of("EDW229", "gate") == [("A49",)]
    assert of("ACA879", "kind", "runway") == [("departure", "16")]
    assert of("SWR5220", "kind", "runway") == [("departure", "28"), ("arrival", "14")]
    assert of("VJT796", "kind") == [("arrival",)]
    assert len(zurich.movements) == 9
    assert zurich.found.rejects.select("flight_id", "reason").rows() == [
        ("SWISS", "stationary"),
        ("SWR75C", "stationary"),
    ]


@pytest.mark.parametrize("name", DAMAGES)
def test_the_answers_hold_on_damaged_recordings(orly, zurich, name):
    pairs, expected = [], 0
    for recording in (orly, zurich):
        damaged = extracted(
            DAMAGES[name](recording.points, np.random.default_rng(0)), layout=recording.airport
        )
        pairs.append(damaged.movements.join(recording.movements, on=KEY, suffix="_clean"))
        assert len(pairs[-1]) == len(damaged.movements), "a movement was invented"
        expected += len(recording.movements)
    both = pl.concat(pairs)
    assert len(both) >= 0.98 * expected
    assert both["gate"].eq_missing(both["gate_clean"]).mean() >= 0.93
    assert both["taxi_distance_m"].sum() == pytest.approx(both["taxi_distance_m_clean"].sum(), rel=0.02)
    assert both["taxi_time_s"].sum() == pytest.approx(both["taxi_time_s_clean"].sum(), rel=0.04)


def test_real_flights_that_share_a_callsign_are_told_apart(orly):
    shared = {"CRL924": "TVF47ZQ", "AFR85FF": "EJU53MF", "TAP442": "TVF3366", "VLG8031": "TVF19YP"}
    points = orly.points.with_columns(pl.col("flight_id").replace(shared))
    found = extracted(points, layout=orly.airport).movements
    assert found.select("kind", "runway", "gate").equals(orly.movements.select("kind", "runway", "gate"))


def test_a_placeholder_for_the_address_joins_no_flights(orly):
    found = extracted(orly.points.with_columns(aircraft_id=pl.lit("000000")), layout=orly.airport)
    assert found.movements.equals(orly.movements)


@pytest.mark.parametrize("late_ms", [1300, 2400])
def test_a_second_feed_that_runs_late_changes_no_movement(orly_adsb, late_ms):
    late = orly_adsb.points.with_columns(
        pl.col("time") + pl.duration(milliseconds=late_ms), pl.col("latitude") + 1e-4
    )
    found = extracted(orly_adsb.points, late, layout=orly_adsb.airport).movements
    assert sorted(found.select(KEY).rows()) == sorted(orly_adsb.movements.select(KEY).rows())


def test_old_positions_sent_again_are_no_second_aircraft(orly_adsb, zurich):
    for recording in (orly_adsb, zurich):
        points = echoes(30, 0.1)(recording.points, np.random.default_rng(0))
        found = extracted(points, layout=recording.airport).movements
        assert sorted(found.select(KEY).rows()) == sorted(recording.movements.select(KEY).rows())


def test_rebroadcast_copies_change_no_movement(orly_adsb):
    points = rebroadcast(2, sigma_m=3, flights=5)(orly_adsb.points, np.random.default_rng(0))
    assert extracted(points, layout=orly_adsb.airport).movements.equals(orly_adsb.movements)


def test_a_readsb_trace_adds_no_waiting_to_the_arrivals(orly):
    thinned = extracted(as_readsb_trace(orly.points, None), layout=orly.airport).movements
    thinned, whole = (each.filter(kind="arrival") for each in (thinned, orly.movements))
    assert thinned["hold_s"].sum() <= whole["hold_s"].sum()
    assert thinned["taxi_time_s"].sum() == pytest.approx(whole["taxi_time_s"].sum(), rel=0.03)


def run_extract(shared_data, tracks, *options):
    layout = shared_data / "zurich" / "LSZH.overpass.json"
    arguments = ["extract", str(shared_data / tracks), "--airport", str(layout), *options]
    return CliRunner().invoke(build_app(), arguments)


def test_the_command_prints_movements_in_local_time_and_writes_nothing(shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_extract(shared_data, "zurich/zurich_airport.json.gz", "--format", "csv")
    rows = {row["flight_id"]: row for row in csv.DictReader(io.StringIO(result.stdout))}
    assert (rows["AEE5ZH"]["gate"], rows["AEE5ZH"]["runway_time"][-6:]) == ("A10", "+01:00")
    assert "Arrivals: 4. Departures: 5." in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_command_prints_rejects(shared_data):
    result = run_extract(shared_data, "zurich/zurich_airport.json.gz", "--rejects", "--format", "json")
    assert [row["flight_id"] for row in json.loads(result.stdout)] == ["SWISS", "SWR75C"]


def test_the_command_refuses_tracks_from_elsewhere(shared_data):
    error = run_extract(shared_data, "carats").exception
    assert isinstance(error, UserError)
    assert "km away" in str(error)
