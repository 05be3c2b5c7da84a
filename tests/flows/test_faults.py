"""What a failing analysis or disk costs, through the real flow."""

import errno
import os
from pathlib import Path

import polars as pl
import pytest

from support.lakes import AIRPORT, DAY, MOVEMENTS, traffic
from support.processes import start_server
from taxitrace.common.errors import UserError, transient_fault
from taxitrace.runs.sources import SourceFile
from taxitrace.tasks import plan, retries
from taxitrace.tasks.extract import extract
from taxitrace.tasks.ingest import ingest


def page(project):
    return (project.folder / "site" / AIRPORT.code / f"{DAY}.html").read_text()


def scenarios(project):
    return {name for (name,) in project.rows("select scenario from plans")}


def fail(*_):
    raise ZeroDivisionError("a <bug>")


@pytest.mark.parametrize(
    ("function", "table"),
    [
        ("pushback.score_day", "pushback_scores"),
        pytest.param("capacity.allocate_day", "capacity_intervals", marks=pytest.mark.slow),
        pytest.param("analyse.analyse_day", "route_patterns", marks=pytest.mark.slow),
        pytest.param("calibrate.calibrate_day", "plans", marks=pytest.mark.slow),
    ],
)
def test_a_failed_analysis_is_left_out_and_named(project, monkeypatch, said, function, table):
    stage, count = function.partition(".")[0], f"select count(*) from {table}"
    with monkeypatch.context() as patch:
        patch.setattr(f"taxitrace.tasks.{function}", fail)
        with pytest.raises(UserError, match=f"(?s)Published without {stage}.*ZeroDivisionError: a <bug>"):
            project.run(project.deliver())
    assert project.rows("select count(*) from movements") == [(MOVEMENTS,)]
    assert project.rows(count) == [(0,)]
    assert project.rows("select count(*) from movement_facts") == [(MOVEMENTS,)]
    assert f"Published without {stage}" in page(project)
    assert "<bug>" not in page(project)
    assert project.states()[DAY][0] == "failed"

    assert project.backfill(DAY, DAY) == {DAY: "done"}
    assert "extract is unchanged" in said.text
    assert project.rows(count) != [(0,)]
    assert "Published without" not in page(project)
    assert (project.states(), project.rows("select missing from days")) == ({DAY: ("done", "")}, [(None,)])


@pytest.mark.slow
@pytest.mark.usefixtures("blank_pages")
def test_a_bad_file_of_slots_costs_only_metered(filled):
    filled.config.write_text(filled.config.read_text().replace('"routing"', '"routing", "metered"'))
    filled.configure('[plan.metering]\nslots = "nowhere.csv"')
    assert filled.backfill(DAY, DAY) == {DAY: "failed"}
    assert scenarios(filled) == {"replay", "routing"}
    assert filled.states()[DAY][1].startswith("Published without metered. plan-metered failed: There is no")


@pytest.mark.parametrize(("broken", "left"), [("routing", {"replay"}), ("replay", set())])
def test_a_plan_that_breaks_a_rule_is_never_stored(project, monkeypatch, broken, left):
    plan_scenario = plan.plan_scenario

    def badly(day, name):
        tables = plan_scenario(day, name)
        moved = tables["plan_points"].with_columns(pl.col("x_m") + 500 * (name == broken))
        return tables | {"plan_points": moved}

    monkeypatch.setattr(plan, "plan_scenario", badly)
    with pytest.raises(UserError, match=f"(?s)Published without {broken}.*breaks the rulebook"):
        project.run(project.deliver())
    assert scenarios(project) == left
    assert project.rows("select count(*) from totals where scenario = 'routing'") == [(0,)]
    assert "breaks the rulebook" in page(project)


def stale_handle():
    return OSError(errno.ESTALE, os.strerror(errno.ESTALE))


@pytest.fixture
def no_delay(monkeypatch):
    for task in (ingest, extract):
        monkeypatch.setattr(task, "retry_delay_seconds", 0)


class Faulty:
    """Counts the openings of a file, and fails those whose numbers are `failing`."""

    def __init__(self, monkeypatch, path, failing=()):
        self.count, self.failing, opened = 0, failing, Path.open

        def faulty(file, *arguments, **keywords):
            if file == path:
                self.count += 1
                if self.count in self.failing:
                    raise stale_handle()
            return opened(file, *arguments, **keywords)

        monkeypatch.setattr(Path, "open", faulty)


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_stale_handle_at_any_read_of_a_track_file_is_tried_again(project, no_delay, monkeypatch, form):
    """A file is opened to hash it, to sniff it and to parse it."""
    start_server()
    layout = project.jobs(project.deliver())[0].layout
    path = project.inbox / f"other.{form}"
    getattr(traffic().points, f"write_{form}")(path)
    source, disk = SourceFile(path=path, in_folder=True, date=None), Faulty(monkeypatch, path)
    sound = ingest(project.settings, layout, source, force=True)
    assert sound.members[0].rows == len(traffic().points)
    assert disk.count >= 3
    for number in range(1, disk.count + 1):
        disk.count, disk.failing = 0, [number]
        assert ingest(project.settings, layout, source, force=True) == sound


@pytest.mark.usefixtures("blank_pages")
def test_a_disk_that_stays_away_is_not_called_a_damaged_file(project, no_delay, monkeypatch):
    Faulty(monkeypatch, project.deliver(), failing=range(3, 1000))
    assert project.backfill(DAY, DAY) == {DAY: "failed"}
    [(_, detail)] = project.states().values()
    assert os.strerror(errno.ESTALE) in detail
    assert "damaged" not in detail


@pytest.mark.usefixtures("blank_pages")
def test_a_write_is_tried_again_after_a_stale_handle_but_not_on_a_full_disk(project, monkeypatch, no_delay):
    faults, rename = [], Path.replace

    def faulty(part, target):
        if target.name == "movements.parquet" and faults:
            raise faults.pop()
        return rename(part, target)

    monkeypatch.setattr(Path, "replace", faulty)
    faults += [OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))]
    with pytest.raises(UserError, match="No space left"):
        project.run(project.deliver())
    faults += [stale_handle()] * len(retries.RETRY_DELAYS_S)
    assert project.run(project.inbox) == [DAY]
    assert (faults, project.states()) == ([], {DAY: ("done", "")})


def test_a_fault_is_known_by_the_words_that_polars_keeps():
    assert transient_fault(OSError(f"{os.strerror(errno.EIO)} (os error 5)")) == os.strerror(errno.EIO)
    assert transient_fault(UserError(f"The column {os.strerror(errno.EIO)!r} is unknown.")) is None
