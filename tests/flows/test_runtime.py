"""Starting Prefect's server and using a Dask cluster."""

import os
import sqlite3
import sys
from contextlib import ExitStack, closing

import pytest

from support.processes import Command, free_port, plain_environment
from taxitrace.flows.runtime.server_process import copy_database

pytestmark = pytest.mark.slow

# As Pydantic does, the import turns whatever interrupts it into an error of its own.
INTERRUPTED_IMPORT = """
import signal, sys, taxitrace.cli.main

class Finder:
    def find_spec(self, name, *_):
        if name == "{module}":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise RuntimeError("building the schema failed") from None

sys.meta_path.insert(0, Finder())
signal.signal(signal.SIGINT, signal.default_int_handler)
taxitrace.cli.main.main()
"""


@pytest.mark.parametrize("module", ["prefect.settings", "taxitrace.flows.day"])
def test_ctrl_c_while_the_server_starts_prints_no_traceback(project, tmp_path, module):
    program, environment = INTERRUPTED_IMPORT.format(module=module), plain_environment(tmp_path / "prefect")
    with Command(project, environment, "-c", program, "run", project.deliver(), program="python") as command:
        command.finish(130)


def test_a_dask_cluster_has_telemetry_off_before_it_imports_prefect(project, tmp_path):
    from distributed import Client

    from taxitrace.flows.runtime.dask_plugin import turn_off_telemetry

    environment, address = plain_environment(tmp_path / "prefect"), f"tcp://127.0.0.1:{free_port()}"
    del environment["DO_NOT_TRACK"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def state():
        return os.environ.get("DO_NOT_TRACK"), "prefect" in sys.modules

    with ExitStack() as stack:

        def dask(*arguments):
            stack.enter_context(Command(project, environment, *arguments, *local, program="dask"))

        dask("scheduler", "--port", address.rpartition(":")[2])
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        assert client.run_on_scheduler(state) == (None, False)
        turn_off_telemetry(client)
        dask("worker", address, "--no-nanny")  # one that joins later
        assert [client.run_on_scheduler(state), client.submit(state).result(120)] == [("1", False)] * 2


def test_only_a_whole_database_serves_as_the_blank_one(tmp_path):
    blank, copy = tmp_path / "blank.db", tmp_path / "home" / "prefect.db"
    assert not copy_database(blank, copy)
    with closing(sqlite3.connect(blank)) as connection:
        connection.executescript("create table alembic_version as select 'abc'")
    assert copy_database(blank, copy)
    with closing(sqlite3.connect(copy)) as connection:
        assert connection.execute("select * from alembic_version").fetchall() == [("abc",)]
    assert not copy_database(blank, copy / "under a file")
    blank.write_bytes(blank.read_bytes()[:200])
    assert not copy_database(blank, tmp_path / "other.db")
    assert not (tmp_path / "other.db").exists()
