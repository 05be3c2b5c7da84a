"""Which files and rows make up a day."""

import io
import json
import tarfile
import threading
import time
from datetime import timedelta

import polars as pl
import pytest

from support.lakes import DAY, MOVEMENTS, Project, day, midnight, shifted, traffic
from taxitrace.common.errors import UserError
from taxitrace.runs.inbox import still_arriving

pytestmark = pytest.mark.usefixtures("blank_pages")


def names(job):
    return [file.name for file in job.inputs().own]


def across_midnight(project, kind, runway_after_s):
    """Two days' files, with one movement's runway time so many seconds after the midnight between them."""
    flight = traffic().truth.filter(kind=kind).row(1, named=True)
    points = shifted(
        traffic().points, midnight(day(1)) + timedelta(seconds=runway_after_s) - flight["runway_time"]
    )
    before = pl.col("time") < midnight(day(1))
    files = (
        project.write("first.csv", points.filter(before)),
        project.write("second.csv", points.filter(~before)),
    )
    return flight, files


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "runway_after_s"), [("arrival", -30), ("departure", 30), ("departure", -6)])
def test_a_flight_across_midnight_is_counted_once_and_whole(project, kind, runway_after_s):
    flight, (first, second) = across_midnight(project, kind, runway_after_s)
    assert project.run(first) == [DAY]
    assert project.run(second) == [DAY, day(1)]
    assert project.rows("select count(*), count(distinct flight_id) from movements") == [(MOVEMENTS,) * 2]
    [(on, complete, metres)] = project.rows(
        f"select day, complete, taxi_distance_m from movements where flight_id = '{flight['flight_id']}'"
    )
    assert (on, complete) == (day(runway_after_s > 0), True)
    assert metres == pytest.approx(flight["taxi_distance_m"], rel=0.05)
    dispositions = dict(
        project.rows("select disposition, sum(rows)::int from row_dispositions group by disposition")
    )
    assert sum(dispositions.values()) == len(traffic().points)
    assert dispositions["neighbouring_day"] > 0


@pytest.mark.slow
def test_the_order_of_arrival_changes_no_figure(project, tmp_path):
    other = Project(tmp_path / "other")
    _, files = across_midnight(project, "arrival", -30)
    project.run(*files)
    for file in reversed(files):
        other.run(file)
    assert other.figures() == project.figures()


def test_a_neighbour_that_stays_clear_of_midnight_leaves_the_day_alone(filled):
    assert [job.day for job in filled.jobs(filled.deliver(day(1)))] == [day(1)]


def test_every_row_has_one_disposition(project):
    points = traffic().points
    parked = shifted(points.head(1), timedelta(hours=5)).with_columns(flight_id=pl.lit("LONE"))
    path = project.write("tracks.csv", pl.concat([points, points.head(7), parked]))
    path.write_text(path.read_text() + "not,a,row,at,all,\n")
    project.run(path)
    dispositions = dict(project.rows("select disposition, rows from row_dispositions"))
    assert dispositions == {"movement": len(points), "duplicate": 7, "reject": 1, "unreadable": 1}


def test_other_hours_add_to_a_day_even_when_the_first_file_is_gone(project):
    project.jobs(morning := project.write("morning.csv", traffic().points))
    morning.unlink()
    [job] = project.jobs(project.write("evening.csv", traffic(hours=(18, 19)).points))
    assert names(job) == ["evening.csv", "morning.csv"]


def test_another_recording_of_the_same_hours_replaces_the_first(project, said):
    project.jobs(radar := project.write("radar.csv", traffic().points))
    [job] = project.jobs(adsb := project.write("adsb.csv", shifted(traffic().points, timedelta(seconds=1))))
    assert names(job) == ["adsb.csv"]
    assert "radar.csv, read earlier, gives way" in said.text
    assert names(project.jobs(radar, adsb)[0]) == ["adsb.csv", "radar.csv"]


def test_one_name_may_bring_a_new_day_every_night(project):
    [first] = project.jobs(project.write("export.csv", traffic(day(0)).points))
    [second] = project.jobs(project.write("export.csv", traffic(day(1)).points))
    assert (first.day, names(first), second.day, names(second)) == (
        day(0),
        ["export.csv"],
        day(1),
        ["export.csv"],
    )


def test_simulated_traffic_never_replaces_real(filled):
    with pytest.raises(UserError, match="another --lake"):
        filled.jobs(filled.write("simulated.csv", traffic(seed=1).points))


def test_date_picks_a_day_and_never_merges_two(project):
    for number in (0, 1):
        project.write(f"tracks-{day(number)}.csv", traffic().points.with_columns(pl.col("time").dt.time()))
    [job] = project.jobs(project.inbox, on=day(1))
    assert (job.day, names(job)) == (day(1), [f"tracks-{day(1)}.csv"])
    with pytest.raises(UserError, match=f"no point on {day(5)}"):
        project.jobs(project.inbox, on=day(5))


def test_tracks_of_another_airport_are_refused_and_replace_nothing(filled):
    elsewhere = filled.write("elsewhere.csv", traffic().points.with_columns(pl.col("latitude") - 3))
    with pytest.raises(UserError, match="nowhere near"):
        filled.jobs(elsewhere)
    assert filled.run(filled.inbox) == []


@pytest.mark.slow
def test_the_daily_run_takes_yesterday_and_what_came_late_but_not_today(project):
    for number in (-9, 0, 1):
        project.deliver(day(number))
    assert project.backfill(None, day(0)) == {day(-9): "done", day(0): "done"}


def test_a_day_waits_for_its_other_half(project):
    project.deliver()
    (project.inbox / f"evening-{DAY}.csv.part").write_text("time,")
    assert project.backfill(DAY, DAY) == {DAY: "waiting"}


def test_the_tail_of_the_day_before_does_not_pass_for_a_day(project):
    last_point = traffic().points["time"].max()
    project.write("late.csv", shifted(traffic().points, midnight(day(1)) + timedelta(minutes=2) - last_point))
    assert project.backfill(DAY, day(1)) == {DAY: "done", day(1): "missing"}


def test_a_file_that_still_grows_waits(tmp_path):
    whole, growing = tmp_path / "whole.csv", tmp_path / "growing.csv"
    whole.write_text("x")
    growing.write_text("x")
    done = threading.Event()

    def copy():
        with growing.open("ab", buffering=0) as file:
            while not done.wait(0.02):
                file.write(b"x")

    threading.Thread(target=copy).start()
    try:
        assert still_arriving([whole, growing], settle_s=1.5) == {growing}
        assert time.time() - whole.stat().st_ctime >= 1.5
    finally:
        done.set()


def test_a_split_archive_of_traces_is_one_source_that_its_later_parts_can_change(project):
    def deliver(points):
        with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
            for (name,), rows in points.group_by("flight_id", maintain_order=True):
                entries = rows.select(pl.col("time").dt.epoch("ms") / 1000, "latitude", "longitude").rows()
                text = json.dumps({"icao": name, "timestamp": 0, "trace": entries}).encode()
                entry = tarfile.TarInfo(f"traces/trace_full_{name}.json")
                entry.size = len(text)
                archive.addfile(entry, io.BytesIO(text))
        (project.inbox / "day.tar.aa").write_bytes(packed.getvalue()[:1024])
        (project.inbox / "day.tar.ab").write_bytes(packed.getvalue()[1024:])
        (job,) = project.jobs(project.inbox)
        return [(file.name, file.members[0].rows) for file in job.inputs().own]

    points = traffic().points
    assert deliver(points) == [("day.tar.aa", points.height)]
    moved_away = pl.col("latitude") + (
        pl.col("flight_id") == points["flight_id"].unique(maintain_order=True)[-1]
    )
    kept = points.filter(moved_away == pl.col("latitude")).height
    assert deliver(points.with_columns(moved_away)) == [("day.tar.aa", kept)]
