"""Real `taxitrace` processes. They share the Prefect server that one `taxitrace serve` starts."""

import signal
from contextlib import ExitStack
from datetime import datetime, timedelta

import httpx
import pytest

from support.lakes import ZONE, Project
from support.processes import Command, free_port, plain_environment


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return plain_environment(tmp_path_factory.mktemp("prefect"))


class Served:
    def __init__(self, project, port):
        self.project, self.url = project, f"http://127.0.0.1:{port}/api"
        self.yesterday = datetime.now(ZONE).date() - timedelta(days=1)

    def post(self, path, **body):
        return httpx.post(self.url + path, json=body, timeout=60, trust_env=False).raise_for_status().json()

    def deployment(self, name):
        [found] = self.post("/deployments/filter", flows={"name": {"any_": [f"taxitrace-{name}"]}})
        return found


@pytest.fixture(scope="module")
def served(tmp_path_factory, environment):
    port = free_port()
    served = Served(Project(tmp_path_factory.mktemp("served") / "project"), port)
    served.project.deliver(served.yesterday)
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
def project(tmp_path):
    return Project(tmp_path / "project")


@pytest.fixture
def taxitrace(project, served, environment):
    """Starts a command in the project's folder."""
    with ExitStack() as stack:
        shared = environment | {"PREFECT_API_URL": served.url}
        yield lambda *arguments, **options: stack.enter_context(
            Command(project, shared, *arguments, **options)
        )
