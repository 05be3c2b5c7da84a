"""Commands in processes of their own, and the Prefect server of the flows that run in this one."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path

LIMIT_S = 600
SESSION = ExitStack()


@cache
def start_server():
    from taxitrace.flows.runtime.server import prefect_server

    return SESSION.enter_context(prefect_server())


def plain_environment(prefect_home):
    """With nothing that names a Prefect server of the developer's."""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    quiet = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    return plain | quiet | {"PREFECT_HOME": str(prefect_home)}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, every_s=0.05):
    deadline = time.monotonic() + LIMIT_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(every_s)
    return found


class Command:
    """`taxitrace`, or another program of this environment, in a project's folder."""

    def __init__(self, project, environment, *arguments, program="taxitrace", **options):
        self._folder = tempfile.TemporaryDirectory()
        self._out, self._err = Path(self._folder.name, "out"), Path(self._folder.name, "err")
        command = [Path(sys.executable).with_name(program), *map(str, arguments)]
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = subprocess.Popen(
                command, cwd=project.folder, env=environment, stdout=out, stderr=err, **options
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def wait_for(self, text):
        wait_until(lambda: text in self._err.read_text() or self.process.poll() is not None)
        assert text in self._err.read_text(), self._err.read_text()

    def finish(self, status=None):
        code = self.process.wait(LIMIT_S)
        done = subprocess.CompletedProcess(
            self.process.args, code, self._out.read_text(), self._err.read_text()
        )
        assert status in (None, code), done.stdout + done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done
