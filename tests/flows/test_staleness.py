"""Only what is stale runs again, and a variant leaves the published result alone."""

import hashlib
import json
import os
from dataclasses import replace

import polars as pl
import pytest

from support.lakes import AIRPORT, DAY, MOVEMENTS, day, traffic
from taxitrace.airport.geojson import write_geojson
from taxitrace.lake.failures import record_failure
from taxitrace.planning.settings import SCENARIO_NAMES
from taxitrace.tasks.publish import hit_time_limit

pytestmark = pytest.mark.usefixtures("blank_pages")


def test_a_day_records_how_it_was_made(filled):
    sha256 = hashlib.sha256(filled.deliver().read_bytes()).hexdigest()
    assert filled.rows("select sha256, rows, day_rows from sources") == [
        (sha256, *[len(traffic().points)] * 2)
    ]
    [(layout, settings, seed, cut_short)] = filled.rows(
        "select layout_sha256, settings, seed, machine_dependent from days"
    )
    assert hashlib.sha256(filled.store.layout(layout).read_bytes()).hexdigest() == layout
    assert (json.loads(settings)["plan"]["search"]["min_groups"], seed, cut_short) == (0, 0, False)
    assert filled.rows("select count(*) from movements") == [(MOVEMENTS,)]


def test_the_same_bytes_run_nothing_and_force_gives_the_same_files(filled, said):
    [before] = [each.result().manifest.tables for each in filled.jobs(filled.inbox)]
    assert filled.run(filled.deliver()) == []
    assert filled.run(filled.inbox, force=True) == [DAY]
    assert "unchanged" not in said.text
    assert [each.result().manifest.tables for each in filled.jobs(filled.inbox)] == [before]


def test_a_planner_setting_redoes_no_extraction(filled, said):
    filled.configure("[plan.rules]\njunction_gap_s = 25")
    assert filled.states()[DAY] == ("stale", "changed: settings")
    assert filled.run(filled.inbox) == [DAY]
    assert "extract is unchanged" in said.text
    assert "plan-replay is unchanged" not in said.text
    assert filled.states()[DAY] == ("done", "")


def test_an_edit_that_keeps_size_and_date_is_noticed(filled):
    path = filled.deliver()
    filled.run(path)
    status = path.stat()
    path.write_text(path.read_text().replace("SIM00001", "SIM99991"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert filled.states()[DAY] == ("stale", f"{path.name} is new or changed")
    assert filled.run(path) == [DAY]
    assert filled.rows("select count(*), max(flight_id) from movements") == [(MOVEMENTS, "SIM99991")]


def test_another_layout_makes_a_day_stale(filled):
    write_geojson(replace(AIRPORT, name="Renamed"), filled.folder / "layout.geojson")
    assert filled.states()[DAY] == ("stale", "changed: layout")


def test_a_lost_file_is_made_again(filled):
    before = filled.figures()
    (filled.store.link(AIRPORT.code, DAY) / "plans.parquet").unlink()
    assert filled.run(filled.inbox) == [DAY]
    assert filled.figures() == before


def test_status_shows_failed_and_pending_days(filled):
    filled.deliver(day(1))
    record_failure(filled.store, AIRPORT.code, DAY, "The disk is full.")
    assert filled.states() == {
        DAY: ("failed", "The disk is full. The last good result stands."),
        day(1): ("pending", f"tracks-{day(1)}.csv is new or changed"),
    }


def test_a_variant_is_kept_beside_the_published_result(filled):
    before = filled.figures()
    assert filled.run(filled.inbox, hours="9:00-9:30", profile="paper") == [DAY]
    assert filled.figures() == before
    assert filled.rows("select distinct profile from plan_runs", "paper_0900-0930") == [("paper",)]
    assert filled.run(filled.inbox) == filled.run(filled.inbox, hours="9-9:30", profile="paper") == []
    assert filled.states()[DAY] == ("done", "variants: paper_0900-0930")


@pytest.mark.slow
def test_a_variant_stands_in_until_the_day_has_a_plain_run(project):
    project.run(project.deliver(), profile="paper")
    assert project.rows("select variant from days") == [("paper",)]
    assert project.run(project.inbox) == [DAY]
    assert project.rows("select variant from days") == [(None,)]
    assert project.rows("select variant from days", "paper") == [("paper",)]


def test_hours_in_the_settings_file_make_no_variant(project):
    project.config.write_text(project.config.read_text().replace("[plan]", '[plan]\nhours = "09:00-09:30"'))
    project.deliver()
    record_failure(project.store, AIRPORT.code, DAY, "Last night's fault.")
    assert project.backfill(DAY, DAY) == {DAY: "done"}
    assert project.states() == {DAY: ("done", "")}
    assert project.rows("select variant from days") == [(None,)]
    assert project.backfill(DAY, DAY) == {DAY: "unchanged"}
    assert project.run(project.inbox, hours="9-9:30") == []
    assert [job.variant for job in project.jobs(project.inbox, hours="9-10")] == ["0900-1000"]


@pytest.mark.slow
def test_a_scenario_starts_from_a_stored_plan_as_from_a_fresh_one(filled, said):
    filled.config.write_text(filled.config.read_text().replace('scenarios = ["routing"]', ""))
    filled.run(filled.inbox)
    assert "plan-routing is unchanged" in said.text
    assert filled.rows("select scenario from plan_runs") == [(name,) for name in SCENARIO_NAMES]
    resumed = filled.jobs(filled.inbox)[0].result().manifest.tables
    filled.run(filled.inbox, force=True)
    assert filled.jobs(filled.inbox)[0].result().manifest.tables == resumed

    said.clear()
    filled.configure("[plan.metering]\nmax_gate_hold_s = 60")
    filled.run(filled.inbox)
    planned = [line.split()[-1] for line in said.messages if ": plan-" in line and "unchanged" not in line]
    assert planned == ["plan-metered"]


def test_a_baseline_that_was_not_asked_for_is_planned_but_not_published(filled):
    filled.run(filled.inbox, scenarios=["metered"])
    assert filled.rows("select scenario from plan_runs", "replay+metered") == [("replay",), ("metered",)]


def test_a_time_limit_marks_the_day():
    runs = pl.DataFrame({"horizons_time_limit": [0, 2]})
    assert hit_time_limit({"plan_runs": runs})
    assert not hit_time_limit({"plan_runs": runs.head(1)})


def test_a_file_that_a_setting_names_counts_by_its_contents(project):
    project.configure('[plan.metering]\nslots = "slots.csv"')
    [planned] = project.jobs(project.deliver())
    digests = set()
    for text in ("one", "two", "one"):
        (project.folder / "slots.csv").write_text(text)
        digests.add(planned.fingerprints(planned.inputs())["settings"])
    assert len(digests) == 2
