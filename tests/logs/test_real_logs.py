"""Real traffic: Beijing's log, and Orly's tracks with their aprons cut away."""

import numpy as np
import polars as pl
import pytest
import shapely

from support import logs
from taxitrace.airport.load import load_airport
from taxitrace.columns.logs import LOGGED_MOVEMENTS
from taxitrace.extract.extraction import extract
from taxitrace.extract.settings import ExtractSettings
from taxitrace.lake.views import connect
from taxitrace.logs.days import join_files, rows_by_day
from taxitrace.logs.joined import with_tracks, without_tracks
from taxitrace.logs.read import read_flights
from taxitrace.logs.settings import FlightSettings
from taxitrace.runs.airside_pooling import pooled_airside
from taxitrace.runway.queues import saturation, saturation_counts, with_queue_times
from taxitrace.tracks.read import read_tracks

pytestmark = pytest.mark.slow
BEIJING = "Asia/Shanghai"


def as_logged(paths, timezone):
    flights = read_flights(paths, timezone, FlightSettings())
    rows = join_files(rows_by_day(flights, timezone)[0].with_columns(file=0), [])
    return flights, without_tracks(rows.filter(pl.col("reason").is_null()))


def views(**frames):
    connection = connect([])
    for name, frame in frames.items():
        day = pl.col("day") if "day" in frame.columns else pl.date(2021, 10, 7)
        connection.register(
            f"given_{name}", frame.with_columns(airport=pl.lit("X"), day=day, simulated=False)
        )
        connection.execute(f"create or replace view {name} as from given_{name}")
    return connection


@pytest.fixture(scope="module")
def beijing(shared_data):
    return as_logged([shared_data / "logs"], BEIJING)


def test_beijings_additional_taxi_time_equals_a_plain_calculation(beijing):
    flights, logged = beijing
    with views(logged_movements=logged.select("day", *LOGGED_MOVEMENTS.schema)) as connection:
        rows = connection.sql(
            "select day, kind, additional_taxi_time_s from additional_totals where kind <> 'all'"
        )
        found = {(day, kind): time_s for day, kind, time_s in rows.fetchall() if time_s is not None}
    assert logged.height == 91_190
    assert len(found) >= 2 * 59
    assert found == pytest.approx(logs.plain_additional_times(flights.movements, BEIJING), abs=1e-3)


def test_beijings_standard_taxi_times_are_plain_medians_and_beat_one_time_for_each_runway(beijing):
    _, logged = beijing
    with views(logged_movements=logged.select("day", *LOGGED_MOVEMENTS.schema)) as connection:
        pooled = pooled_airside(connection)
    taxi_s = pl.coalesce(pl.col("atot") - pl.col("aobt"), pl.col("aibt") - pl.col("aldt")).dt.total_seconds()
    key = ["kind", "runway", "stand"]
    plain = logged.drop_nulls(key).filter(taxi_s <= 7200).group_by(key).agg(taxi_s.median(), flights=pl.len())
    own = pooled["taxi_times"].filter(basis="stand").select(*key, "median_s", "flights")
    assert set(own.rows()) == set(plain.filter(pl.col("flights") >= 10).rows())
    # For arrivals and then departures: by runway alone, and by stand. docs/airside.md quotes these.
    assert (pooled["taxi_errors"]["error_s"] / 60).round(1).to_list() == [3.4, 2.0, 7.1, 6.8]


def test_beijings_runway_36r_saturates_where_the_datas_notes_say(beijing):
    _, logged = beijing
    counts = saturation_counts(with_queue_times(logged, ()), logged["time"].min(), logged["time"].max())
    point = saturation(counts.filter(runway="36R").with_columns(rate=pl.col("takeoffs") / pl.col("minutes")))
    assert (point.under_way, point.takeoffs) == (9, pytest.approx(6.5, abs=0.2))


def test_orly_without_its_aprons_is_matched_to_a_log_under_other_numbers(shared_data, tmp_path):
    airport = load_airport(shared_data / "orly/LFPO.overpass.json")
    points = read_tracks([shared_data / "orly/adsb-2021-10-07.csv.gz"], timezone=airport.timezone).points
    whole = extract(points, airport, ExtractSettings()).movements
    stands = shapely.multipoints(airport.node_xy[[each.node for each in airport.stands]])
    xy = airport.projection.to_metres(points["latitude"], points["longitude"])
    cut = points.filter(~shapely.contains_xy(stands.buffer(200), *xy.T)).with_columns(
        aircraft_type=pl.lit(None, pl.String)
    )
    tracked = extract(cut, airport, ExtractSettings()).movements
    assert tracked["complete"].sum() == 0

    # A logged time is up to half a minute out before it is cut to the minute.
    errors = pl.duration(seconds=pl.Series(np.random.default_rng(0).integers(-30, 31, whole.height)))
    log = logs.log_of(whole.with_columns(pl.col("start_time", "runway_time", "end_time") + errors))
    log.with_columns(pl.when(whole["complete"]).then(pl.col("aobt", "aibt"))).write_csv(tmp_path / "log.csv")
    movements, logged = with_tracks(airport, tracked, as_logged([tmp_path / "log.csv"], airport.timezone)[1])

    callsigns = dict(zip(log["flight_id"], whole["flight_id"], strict=True))
    pairs = movements.join(logged, on="movement_id", suffix="_logged")
    assert pairs["flight_id"].to_list() == [callsigns[each] for each in pairs["flight_id_logged"]]
    assert pairs.height >= 0.98 * tracked.height > 50
    with views(movements=movements, logged_movements=LOGGED_MOVEMENTS.conform(logged)) as connection:
        found = connection.sql("from acdm_movements order by logged_flight_id").pl()
    assert found["logged_flight_id"].to_list() == log["flight_id"].to_list()
    assert found.select("stand", "aircraft_type").rows() == whole.select("gate", "aircraft_type").rows()
    assert found["block_time_source"].eq("log").sum() == whole["complete"].sum()
