"""Only what is stale runs again, and a variant leaves the standing result alone."""

import hashlib
import json
import os
from dataclasses import replace
from datetime import date

import polars as pl

from support import lakes
from support.lakes import AIRPORT, DAY, MOVEMENTS, day, traffic
from taxitrace.airport.geojson import write_geojson
from taxitrace.lake import draft, job, stages
from taxitrace.lake.failures import record_failure
from taxitrace.lake.status import day_states


def states(project):
    frame = day_states(project.settings, date.min, date.max, only_its_airport=False)
    return {row["day"]: (row["state"], row["detail"]) for row in frame.to_dicts()}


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
    assert states(filled)[DAY] == ("stale", "changed: settings")
    assert filled.run(filled.inbox) == [DAY]
    assert "extract is unchanged" in said.text
    assert "plan is unchanged" not in said.text
    assert states(filled)[DAY] == ("done", "")


def test_an_edit_that_keeps_size_and_date_is_noticed(filled):
    path = filled.deliver()
    filled.run(path)
    status = path.stat()
    path.write_text(path.read_text().replace("SIM00001", "SIM99991"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert states(filled)[DAY] == ("stale", f"{path.name} is new or changed")
    assert filled.run(path) == [DAY]
    assert filled.rows("select count(*), max(flight_id) from movements") == [(MOVEMENTS, "SIM99991")]


def test_another_layout_or_version_makes_a_day_stale(filled, monkeypatch):
    write_geojson(replace(AIRPORT, name="Renamed"), filled.folder / "layout.geojson")
    monkeypatch.setattr(job, "code_digest", lambda: "another")
    assert states(filled)[DAY] == ("stale", "changed: layout, code")


def test_a_lost_file_is_made_again(filled):
    before = filled.figures()
    (filled.store.link(AIRPORT.code, DAY) / "plans.parquet").unlink()
    assert filled.run(filled.inbox) == [DAY]
    assert filled.figures() == before


def test_status_shows_failed_and_pending_days(filled):
    filled.deliver(day(1))
    record_failure(filled.store, AIRPORT.code, DAY, "The disk is full.")
    assert states(filled) == {
        DAY: ("failed", "The disk is full.; the last good result stands"),
        day(1): ("pending", f"tracks-{day(1)}.csv is new or changed"),
    }


def test_a_variant_is_kept_beside_the_standing_result(filled):
    before = filled.figures()
    assert filled.run(filled.inbox, hours="9:00-9:30", profile="paper") == [DAY]
    assert filled.figures() == before
    assert filled.rows("select distinct profile from plan_runs", "paper_0900-0930") == [("paper",)]
    assert filled.run(filled.inbox) == filled.run(filled.inbox, hours="9-9:30", profile="paper") == []
    assert states(filled)[DAY] == ("done", "variants: paper_0900-0930")


def test_a_variant_stands_in_until_the_day_has_a_plain_run(project):
    project.run(project.deliver(), profile="paper")
    assert project.rows("select variant from days") == [("paper",)]
    assert project.run(project.inbox) == [DAY]
    assert project.rows("select variant from days") == [(None,)]
    assert project.rows("select variant from days", "paper") == [("paper",)]


def test_a_stage_that_reads_earlier_days_goes_stale_with_them(project, monkeypatch):
    seen = []

    def look_back(data):
        seen.append((data.day, data.history["movements"]["day"].unique().to_list()))
        return {}

    extra = stages.Stage("look_back", look_back, after=("extract",), history=("movements",), history_days=1)
    for module in (job, draft, lakes):
        monkeypatch.setattr(module, "STAGES", (*stages.STAGES, extra))
    project.run(project.deliver(day(1)))
    project.run(project.deliver(day(0)))
    assert states(project)[day(1)] == ("stale", "changed: earlier days")
    assert project.run(project.inbox) == [day(1)]
    assert seen == [(day(1), []), (day(0), []), (day(1), [day(0)])]


def test_a_time_limit_marks_the_day():
    runs = pl.DataFrame({"horizons_time_limit": [0, 2]})
    assert draft._cut_short({"plan_runs": runs})
    assert not draft._cut_short({"plan_runs": runs.head(1)})


def test_a_file_that_a_setting_names_counts_by_its_contents(project):
    project.configure('[plan.metering]\nslots = "slots.csv"')
    [planned] = project.jobs(project.deliver())
    digests = set()
    for text in ("one", "two", "one"):
        (project.folder / "slots.csv").write_text(text)
        digests.add(planned.basis(planned.inputs())["settings"])
    assert len(digests) == 2
