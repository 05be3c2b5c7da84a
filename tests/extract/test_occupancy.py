"""Time on the runway: against drawn tracks, the simulator's truth, and Orly's raw reports."""

import numpy as np
import polars as pl
import pytest
from extract.scenes import Track, airport, as_points, at_stand, departure, extracted, on_final, seconds

from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.extract.extraction import extract
from taxitrace.simulate.sensor import SENSORS
from taxitrace.simulate.traffic import simulate
from taxitrace.tracks.read import read_tracks


def occupancy(points, **options):
    return extracted(points, **options).runway_occupancy.row(0, named=True)


def first_second(track, holds):
    return next(second for second, row in enumerate(track.rows) if holds(*row))


def landing(touchdown_m=450):
    down = Track(touchdown_m - 5450, 0, 900).go((touchdown_m, 0), speed=70)
    return down.go((1750, 0), speed=70, to_speed=8).go((1800, 0)).taxi_in().wait(60)


@pytest.mark.parametrize("touchdown_m", [250, 450, 900])
def test_a_landing_counts_from_the_threshold_and_touches_down_where_it_did(touchdown_m):
    track = landing(touchdown_m)
    row = occupancy(track.points())
    assert (row["taxiway"], row["taxiway_m"], row["wake_group"]) == ("A2", 1800, "D")
    assert seconds(row["start_time"]) == pytest.approx(first_second(track, lambda x, y, _: x >= 0), abs=1)
    assert seconds(row["end_time"]) == pytest.approx(first_second(track, lambda x, y, _: y > 22.5), abs=1)
    assert row["occupancy_s"] == pytest.approx(seconds(row["end_time"]) - seconds(row["start_time"]))
    assert row["touchdown_m"] == pytest.approx(touchdown_m, abs=40)


def test_a_take_off_counts_from_the_pavements_edge_with_its_wait_on_the_runway():
    track = departure(queue_s=100)
    row = occupancy(track.points(aircraft_type="ZZZZ"))
    assert (row["taxiway"], row["taxiway_m"], row["wake_group"]) == ("A1", 0, None)
    assert seconds(row["start_time"]) == pytest.approx(first_second(track, lambda x, y, _: y < 22.5), abs=1.5)
    assert seconds(row["end_time"]) == pytest.approx(first_second(track, lambda x, y, up: up > 0), abs=1.5)
    assert row["touchdown_time"] is None


def test_a_backtrack_is_time_on_the_runway():
    track = at_stand().wait(60).push_back().go((1600, 350), (1600, 200), (1800, 200), (1800, 0))
    track.go((30, 0), speed=12).wait(30).take_off()
    row = occupancy(track.points())
    assert (row["taxiway"], row["taxiway_m"]) == ("A2", 1800)
    assert row["occupancy_s"] > 1770 / 12 + 30 + 35


def test_an_exit_that_the_map_lacks_has_a_place_and_not_the_next_taxiways_name():
    row = occupancy(landing().points(), layout=airport(without="A2"))
    assert row["taxiway"] is None
    assert row["taxiway_m"] == pytest.approx(1800, abs=30)


def test_what_the_track_does_not_show_is_empty():
    track, line = landing(), pl.col("line") - 1
    over, off = (first_second(track, at) for at in (lambda x, y, _: x >= 0, lambda x, y, _: y > 22.5))

    def known(points):
        row = occupancy(points)
        return {name for name in ("start_time", "end_time", "touchdown_m", "occupancy_s") if row[name]}

    assert known(track.points(altitude_ft=None)) == {"start_time", "end_time", "occupancy_s"}
    assert known(track.points().filter(line > over + 10)) == {"end_time"}
    assert known(track.points().filter(~line.is_between(over - 20, over + 1))) - {"touchdown_m"} == {
        "end_time"
    }
    assert known(track.points().filter(~line.is_between(off - 12, off + 12))) == {"start_time", "touchdown_m"}
    assert known(on_final().go((200, 0), speed=70, height_ft=40).points()) <= {"start_time"}
    leaving = departure()
    assert known(leaving.points(altitude_ft=None)) == {"start_time"}
    assert known(leaving.points().filter(line < first_second(leaving, lambda x, y, _: x > 1700))) == {
        "start_time"
    }


def crossing_times(points, movements, layout):
    """By flight: when its raw reports first passed the threshold, or came onto the pavement to take off."""
    times = {}
    for flight in movements.iter_rows(named=True):
        since_s = (pl.col("time") - flight["runway_time"]).dt.total_seconds(fractional=True)
        own = points.filter(since_s.is_between(-150, 30), flight_id=flight["flight_id"]).sort("time")
        direction = layout.directions[flight["runway"]]
        xy = layout.projection.to_metres(own["latitude"], own["longitude"]) - direction.start_xy
        along_m, across_m = xy @ direction.heading_xy, xy @ (direction.heading_xy[::-1] * (1, -1))
        short_m = -along_m
        if flight["kind"] == "departure":
            short_m = np.maximum(
                np.abs(across_m) - layout.runways[direction.runway].width_m / 2, -along_m - 10
            )
        before = np.flatnonzero((short_m[:-1] > 0) & (short_m[1:] <= 0))
        if before.size:
            step = slice(before[-1], before[-1] + 2)
            times[flight["flight_id"]] = np.interp(0, -short_m[step], own["time"][step].dt.epoch("ms") / 1000)
    return times


def errors_against_the_simulator(layout, sensor, movements, hours=(9, 11)):
    """Each movement's error in seconds, by figure; null where the figure is left empty."""
    exact, seen = (
        simulate(layout, movements=movements, hours=hours, **options)
        for options in ({"noise_m": 0}, {"sensor": SENSORS[sensor]})
    )
    assert exact.truth.equals(seen.truth)
    found, true_s = extract(as_points(seen.points), layout), crossing_times(exact.points, exact.truth, layout)
    rows = found.runway_occupancy.join(found.movements.select("movement_id", "flight_id"), on="movement_id")

    def at_s(name):
        return pl.col(name).dt.epoch("ms") / 1000

    return rows.join(exact.truth, on=["flight_id", "kind"], suffix="_true").select(
        "kind",
        start=at_s("start_time") - pl.col("flight_id").replace_strict(true_s, default=None),
        end=at_s("end_time") - pl.coalesce(at_s("runway_exit_time"), at_s("end_time_true")),
        touchdown=at_s("touchdown_time") - at_s("runway_time"),
    )


def test_the_times_are_those_of_the_simulator():
    errors = errors_against_the_simulator(small_airport(0), "surface", 30)
    assert errors["start"].count() == errors["end"].count() == errors.height >= 20
    assert errors["touchdown"].count() >= 0.9 * errors.filter(kind="arrival").height
    assert max(errors.drop("kind").select(pl.all().abs().max()).row(0)) <= 1.5


@pytest.mark.slow
@pytest.mark.parametrize(("sensor", "least_timed", "most_s"), [("surface", 0.98, 0.5), ("adsb", 0.6, 1.5)])
def test_hanedas_occupancies_are_those_of_the_simulator(sensor, least_timed, most_s):
    errors = errors_against_the_simulator(load_airport("RJTT"), sensor, 150)
    for kind in ("arrival", "departure"):
        own = errors.filter(kind=kind)
        off_s = (own["end"] - own["start"]).abs()
        print(f"{kind}: {off_s.count()} of {own.height} timed, mean absolute error {off_s.mean():.1f} s")
        assert off_s.count() >= least_timed * own.height >= 30
        assert off_s.mean() <= most_s


def test_a_report_a_minute_times_nothing():
    errors = errors_against_the_simulator(small_airport(0), "sparse", 30)
    assert errors.height >= 10
    assert errors.drop("kind").count().row(0) == (0, 0, 0)


def test_orlys_times_agree_with_its_raw_reports(shared_data):
    layout = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    points = read_tracks([shared_data / "orly" / "adsb-2021-10-07.csv.gz"], timezone=layout.timezone).points
    found = extract(points, layout)
    rows = found.runway_occupancy.join(found.movements.select("movement_id", "flight_id"), on="movement_id")
    raw_s = pl.col("flight_id").replace_strict(crossing_times(points, found.movements, layout), default=None)
    off_s = rows.select((pl.col("start_time").dt.epoch("ms") / 1000 - raw_s).abs()).to_series()
    assert off_s.count() >= 54
    assert off_s.median() <= 0.5 and off_s.max() <= 3
    assert rows["occupancy_s"].count() >= 50

    flagged = found.points.filter("on_ground").group_by("movement_id").agg(flagged=pl.min("time"))
    landed = rows.drop_nulls("touchdown_m").join(flagged, on="movement_id")
    assert landed["touchdown_m"].n_unique() == landed.height >= 18
    assert landed["touchdown_m"].is_between(600, 1200).all()
    assert (landed["start_time"] < landed["touchdown_time"]).all()
    assert (landed["touchdown_time"] < landed["flagged"]).all()
