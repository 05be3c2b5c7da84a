"""The Prefect server that a command uses: the configured one, or one of its own on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress

_LOOPBACK = "127.0.0.1"


def configured_url() -> str | None:
    with _uninterrupted():
        from prefect.settings import get_current_settings

        return get_current_settings().api.url


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect afterwards. Amid an import, Pydantic and others would turn it into a traceback."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def prefect_server(home: Path | None = None, port: int = 0) -> Iterator[str]:
    """Gives the API's address. With a `home`, a server of our own has a UI and keeps its history there."""
    with ExitStack() as stack:
        # A temporary one starts while we load Prefect, though its profile may then turn out to name another.
        early = None if home or os.environ.get("PREFECT_API_URL") else _start(stack, None, port)
        if url := configured_url():
            stack.close()
            _require_reachable(url)
            yield url
            return
        progress.info("Starting %s Prefect server", "a local" if home else "a temporary")
        url, process, log = early or _start(stack, home, port)
        direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), _LOOPBACK]))
        unseen = {} if home else {"PREFECT_LOGGING_TO_API_ENABLED": "false"}
        stack.enter_context(_environment(PREFECT_API_URL=url, no_proxy=direct, NO_PROXY=direct, **unseen))
        with _uninterrupted():
            import_module("taxitrace.flows.day")  # while the server starts
        _await(process, log)
        stack.callback(_flush)
        yield url


def _start(stack: ExitStack, home: Path | None, port: int) -> tuple[str, subprocess.Popen[bytes], Path]:
    """Gives the API's address, the process and its log, without waiting for it."""
    listener = stack.enter_context(_listen(port))
    url = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/api"
    folder = home or Path(
        stack.enter_context(tempfile.TemporaryDirectory(prefix="taxitrace-", ignore_cleanup_errors=True))
    )
    log = folder / "server.log"
    return url, stack.enter_context(_process(listener, log, url, lasting=home is not None)), log


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise UserError(
            f"Cannot start a Prefect server on port {port}: {os.strerror(error.errno or 0)}. "
            "Give another --port, or set PREFECT_API_URL to the server that runs there."
        ) from None


@contextmanager
def _process(
    listener: socket.socket, log: Path, url: str, lasting: bool
) -> Iterator[subprocess.Popen[bytes]]:
    """It ends when its input closes, so it does not outlive us even if we are killed."""
    log.parent.mkdir(parents=True, exist_ok=True)
    settings = {
        "PREFECT_HOME": str(log.parent),
        "PREFECT_UI_API_URL": url,
        "PREFECT_SERVER_UI_ENABLED": str(lasting),
        # Prefect copies its UI before serving it, by default into the install, which may be read-only.
        "PREFECT_UI_STATIC_DIRECTORY": str(log.with_name("ui")),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    }
    module = "taxitrace.flows.runtime.server_process"
    command = [
        sys.executable,
        "-P",
        "-m",
        module,
        str(listener.fileno()),
        "lasting" if lasting else "temporary",
    ]
    with log.open("wb") as errors:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            pass_fds=[listener.fileno()],
            env=os.environ | settings,
            start_new_session=True,  # Ctrl-C is for us: the flow still has to say that it was cancelled
        )
    with process:
        yield process


def _await(process: subprocess.Popen[bytes], log: Path) -> None:
    assert process.stdout is not None
    if process.stdout.readline() != b"ready\n":
        errors = [line for line in log.read_text(errors="replace").splitlines() if "Error" in line]
        cause = errors[-1].strip() if errors else "it gave no reason"
        raise UserError(f"The Prefect server did not start ({cause}). Set PREFECT_API_URL to use another.")


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    """For the processes that we start, and for all our threads: one without it starts a server of its own."""
    with _uninterrupted():
        from prefect.context import refresh_global_settings_context

    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    refresh_global_settings_context()
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
        refresh_global_settings_context()


def _flush() -> None:
    """Send what Prefect still has queued while there is a server to take it."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()


def _require_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error is not None:
        raise UserError(
            f"The Prefect server at {url} does not answer ({error}). Start it, or unset PREFECT_API_URL "
            "to use a temporary one."
        )
