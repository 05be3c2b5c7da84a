"""The commands that run flows, as an operations team meets them. They share `serve`'s server."""

import json
import resource
import signal
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb
import httpx
import psutil
import pytest

from support.lakes import AIRPORT, DAY, MOVEMENTS, ZONE, Project, day, midnight, shifted, traffic
from support.processes import Command, free_port, plain_environment, wait_until
from taxitrace.airport.geojson import write_geojson
from taxitrace.lake.catalogue import refresh_catalogue
from taxitrace.lake.disk import locked
from taxitrace.pushback.policy import read_policy
from taxitrace.runs.stages import STAGES

pytestmark = pytest.mark.slow

KILLED_AT_COMPARE = """
import os, signal, taxitrace.flows, taxitrace.cli.main, taxitrace.tasks.compare
taxitrace.tasks.compare.stored_marts = lambda _: os.kill(os.getpid(), signal.SIGKILL)
taxitrace.cli.main.main()
"""


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return plain_environment(tmp_path_factory.mktemp("prefect"))


class Served:
    def __init__(self, project, port):
        self.project, self.url = project, f"http://127.0.0.1:{port}/api"
        # An airport where it is about noon, so that yesterday stays yesterday while the tests run.
        self.zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
        self.yesterday = datetime.now(ZoneInfo(self.zone)).date() - timedelta(days=1)
        write_geojson(replace(AIRPORT, timezone=self.zone), project.folder / "layout.geojson")

    def deliver(self, on):
        shift = midnight(DAY).astimezone(ZONE).replace(tzinfo=ZoneInfo(self.zone)) - midnight(DAY)
        self.project.write(f"tracks-{on}.csv", shifted(traffic().points, shift + (on - DAY)))

    def post(self, path, **body):
        return httpx.post(self.url + path, json=body, timeout=60, trust_env=False).raise_for_status().json()

    def deployment(self, name):
        [found] = self.post("/deployments/filter", flows={"name": {"any_": [f"taxitrace-{name}"]}})
        return found


@pytest.fixture(scope="module")
def served(tmp_path_factory, environment):
    port = free_port()
    served = Served(Project(tmp_path_factory.mktemp("served") / "project"), port)
    served.deliver(served.yesterday)
    quick = {
        "PREFECT_RUNNER_POLL_FREQUENCY": "2",
        "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "2",
    }
    arguments = ["serve", "--cron", "* * * * *", "--port", port]
    with Command(served.project, environment | quick, *arguments) as serve:
        serve.wait_for("Serving")
        yield served
        serve.process.send_signal(signal.SIGTERM)
        serve.finish(0)


@pytest.fixture
def taxitrace(project, served, environment):
    """Starts a command in the project's folder."""
    with ExitStack() as stack:
        shared = environment | {"PREFECT_API_URL": served.url}
        yield lambda *arguments, **options: stack.enter_context(
            Command(project, shared, *arguments, **options)
        )


def states(output):
    return {line.split()[0]: line.split()[1] for line in output.splitlines() if line[:2] == "20"}


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


def test_the_schedule_fires_and_the_ui_shows_stages_and_artifacts(served):
    project, daily = served.project, served.deployment("daily")
    [schedule] = daily["schedules"]
    assert schedule["schedule"]["timezone"] == served.zone

    def runs_of(deployment, *types):
        chosen = {"deployment_id": {"any_": [deployment["id"]]}, "state": {"type": {"any_": types}}}
        return served.post("/flow_runs/filter", flow_runs=chosen, sort="EXPECTED_START_TIME_ASC")

    wait_until(lambda: runs_of(daily, "PENDING", "RUNNING", "COMPLETED", "FAILED", "CRASHED"), 1)
    httpx.delete(f"{served.url}/deployments/{daily['id']}/schedules/{schedule['id']}", trust_env=False)
    earlier = served.yesterday - timedelta(days=3)
    fired = wait_until(lambda: runs_of(daily, "COMPLETED", "FAILED", "CRASHED"), 1)[0]
    assert (fired["state"]["type"], fired["auto_scheduled"]) == ("COMPLETED", True), fired["state"]["message"]
    assert project.rows("select day, movements from trends") == [(served.yesterday, MOVEMENTS)]

    stages = {"airport", "ingest", *(stage.step for stage in STAGES), "publish", "report", "index"}
    stages -= {"log", "queues"}  # only a day with a flight log has these
    wait_until(lambda: stages <= {run["name"].split("-")[0] for run in served.post("/task_runs/filter")}, 1)
    artifacts = {each["key"]: each["data"] for each in served.post("/artifacts/filter") if each["key"]}
    key = f"{AIRPORT.code.lower()}-{served.yesterday}"
    assert "routing" in artifacts[f"{key}-summary"]
    assert f"{served.yesterday}.html" in artifacts[f"{key}-report"]

    served.deliver(earlier)
    backfill = served.deployment("backfill")
    served.post(
        f"/deployments/{backfill['id']}/create_flow_run",
        parameters={"first": str(earlier), "last": str(earlier)},
    )
    [asked] = wait_until(lambda: runs_of(backfill, "COMPLETED", "FAILED", "CRASHED"), 1)
    assert asked["state"]["type"] == "COMPLETED", asked["state"]["message"]
    assert project.rows("select min(day) from days") == [(earlier,)]


def test_run_on_a_temporary_server_and_then_with_nothing_to_do(project, environment):
    tracks = project.deliver()
    before = tracks.read_bytes(), tracks.stat().st_mtime_ns
    with Command(project, environment, "run", tracks) as command:
        children = wait_until(lambda: psutil.Process(command.process.pid).children(recursive=True))
        first = command.finish(0)
    page = project.folder / "site" / AIRPORT.code / f"{DAY}.html"
    assert f"Report: {page}" in first.stdout
    assert f"{AIRPORT.code}/{DAY}.html" in (project.folder / "site" / "index.html").read_text()
    assert children and have_ended(children)

    figures = project.figures()
    with Command(project, environment | {"PYTHONPROFILEIMPORTTIME": "1"}, "run", tracks) as command:
        second = command.finish(0)
    imported = {line.rpartition("|")[2].strip() for line in second.stderr.splitlines()}
    assert "pydantic" in imported
    assert not imported & {"prefect", "polars", "duckdb", "numpy"}
    assert (second.stdout, project.figures()) == (first.stdout, figures)
    assert (tracks.read_bytes(), tracks.stat().st_mtime_ns) == before


def test_a_kill_a_full_disk_an_analyst_and_two_runs_at_once(project, taxitrace):
    project.run(project.deliver())
    refresh_catalogue(project.store)
    good, tracks = project.figures(), project.deliver(seed=1)

    taxitrace("-c", KILLED_AT_COMPARE, "run", tracks, program="python").finish(-signal.SIGKILL)
    assert project.figures() == good

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    assert "Cannot write" in taxitrace("run", tracks, preexec_fn=little_room).finish(1).stderr
    assert project.figures() == good
    [status] = json.loads(taxitrace("status", "--format", "json").finish(0).stdout)
    assert status["state"] in ("failed", "stale")

    total, seen = "select count(*), sum(taxi_time_s) from movements", set()
    with duckdb.connect(project.store.catalogue) as analyst:
        (project.store.private / "catalogue.stamp").unlink()  # as after an upgrade
        old = analyst.sql(total).fetchall()[0]
        with locked(project.store.day_lock(AIRPORT.code, DAY)):
            runs = [taxitrace("run", tracks), taxitrace("run", tracks)]
            for run in runs:
                run.wait_for("waiting for another run")
        wait_until(
            lambda: (
                seen.add(analyst.sql(total).fetchall()[0])
                or all(run.process.poll() is not None for run in runs)
            ),
            0.2,
        )
        new = analyst.sql(total).fetchall()[0]
    said = "".join(run.finish(0).stderr for run in runs)
    assert (said.count(": extract is unchanged"), said.count(": compare")) == (1, 1)
    assert seen <= {old, new} != {old}
    assert json.loads(taxitrace("status", "--format", "json").finish(0).stdout)[0]["state"] == "done"


def test_backfill_goes_past_missing_and_broken_days(project, environment):
    for number in (0, 3, 4):
        project.deliver(day(number))
    (project.inbox / f"trk{day(2):%Y%m%d}_00_12.csv.gz").write_bytes(b"\x1f\x8b cut short")
    (project.inbox / "notes.txt").write_text("Ask the tower about Friday.")
    with Command(
        project, environment, "backfill", "--from", day(0), "--to", day(3), "--workers", 2
    ) as command:
        done = command.finish(1)
    assert not Path(environment["PREFECT_HOME"], "prefect.db").exists(), "a second server was started"
    assert list(states(done.stdout).values()) == ["done", "missing", "failed", "done"]
    assert "Days: 2 of 2" in done.stderr
    assert project.rows("select day, movements from trends order by day") == [
        (day(0), MOVEMENTS),
        (day(3), MOVEMENTS),
    ]
    pages = sorted((project.folder / "site" / AIRPORT.code).glob("*.html"))
    assert [page.stem for page in pages] == [str(day(0)), f"{day(0)}_{day(3)}", str(day(3))]
    assert done.stdout.endswith(f"Report of the period: {pages[1]}\n")
    assert f"Missing, so in no figure: 2 days ({day(1)} to {day(2)})." in pages[1].read_text()

    with Command(project, environment, "backfill", "--from", day(3), "--to", day(3)) as command:
        again = command.finish(0)
    assert states(again.stdout) == {str(day(3)): "unchanged"}


def test_a_dask_cluster_loses_a_worker_and_gives_the_same_figures(project, taxitrace, tmp_path):
    for number in range(3):
        project.deliver(day(number))
    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    taxitrace("scheduler", "--port", address.rpartition(":")[2], *local, program="dask")
    workers = [
        taxitrace("worker", address, "--nthreads", 1, "--no-nanny", *local, program="dask") for _ in range(2)
    ]
    for worker in workers:
        worker.wait_for("Registered to")
    backfill = taxitrace("backfill", "--from", day(0), "--to", day(2), "--dask", address)

    def in_the_middle_of_a_day():
        assert backfill.process.poll() is None, backfill.finish()
        holding = {worker: psutil.Process(worker.process.pid).open_files() for worker in workers}
        return [
            worker for worker, files in holding.items() if any(file.path.endswith("/lock") for file in files)
        ]

    wait_until(in_the_middle_of_a_day)[0].kill()
    assert list(states(backfill.finish(0).stdout).values()) == ["done"] * 3

    alone = Project(tmp_path / "alone")
    for number in reversed(range(3)):
        alone.run(alone.deliver(day(number)))
    assert project.figures() == alone.figures()


def test_pushback_train_stores_a_policy_for_each_beta(project, taxitrace):
    project.run(project.deliver(day(0)), project.deliver(day(1)))
    project.configure("[pushback.training]\nround_departures = 200\nmost_rounds = 1")
    result = taxitrace("pushback", "train", "--to", day(0), "--beta", "5,20", "--iterations", 3).finish(0)
    assert "3 of 3" in result.stderr
    for beta in (5, 20):
        file = read_policy(project.store.policies(AIRPORT.code) / f"beta{beta}.toml").file
        assert (file.beta, file.days, file.iterations) == (beta, (day(0),), 3)
        assert f"{file.simulations:,} simulations" in result.stdout


def test_capacity_plans_the_lakes_airports_together(project, taxitrace):
    tracks, layout = project.deliver(), project.folder / "layout.geojson"
    project.run(tracks)
    layout.write_text(layout.read_text().replace(f'"{AIRPORT.code}"', '"TWIN"'))
    project.run(tracks)
    result = json.loads(taxitrace("capacity", "--format", "json").finish(0).stdout)
    assert {row["airport"] for row in result["plan"]} == {AIRPORT.code, "TWIN"}
    assert sum(row["arrivals"] + row["departures"] for row in result["plan"]) == 2 * MOVEMENTS
    [page] = (project.settings.reports / "capacity").iterdir()
    assert "TWIN" in page.read_text()
