"""Where days run in parallel: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import socket
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from threading import Thread
from typing import Any, Self, TypeVar

from prefect import Task
from prefect.futures import as_completed
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from taxitrace.common.cores import available_cores
from taxitrace.common.errors import UserError
from taxitrace.common.memory import collect_garbage_rarely
from taxitrace.settings import OrchestrationSettings

K = TypeVar("K")
_ATTEMPTS = 3
_MOST_THREADS = 4  # more would only wait for the interpreter's lock
_CONNECT_LIMIT_S = 15
_WORKER_LIMIT_S = 60


class Workers:
    """They start with the first task."""

    def __init__(self, settings: OrchestrationSettings) -> None:
        self._settings = settings
        self._stack = ExitStack()
        self._runner: TaskRunner[Any] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is not None:  # after Ctrl-C, do not wait for the days that are running
            for child in multiprocessing.active_children():
                child.kill()
        self._stop()

    def use_threads(self) -> None:
        """For light work that is mostly compiled code. A process needs half a gigabyte of libraries."""
        if not self._settings.dask:
            self._stop()
            count = min(self._settings.workers or available_cores(), _MOST_THREADS)
            self._runner = self._stack.enter_context(ThreadPoolTaskRunner(max_workers=count))

    def run(self, task: Task[..., Any], calls: Mapping[K, dict[str, Any]]) -> Iterator[tuple[K, Any]]:
        """Each call's key with its result or its exception, as they finish.

        One dead process breaks a whole local pool, so the calls that it cut short go to a new one.
        """
        pending = dict(calls)
        for attempts_left in reversed(range(_ATTEMPTS)):
            if not pending:
                return
            runner = self._start()
            futures = {runner.submit(task, parameters): key for key, parameters in pending.items()}
            for future in as_completed(list(futures)):
                result = _result(future)
                if not (isinstance(result, BrokenExecutor) and attempts_left):
                    del pending[futures[future]]
                    yield futures[future], result
            if pending:
                self._stop()

    def _start(self) -> TaskRunner[Any]:
        if self._runner is None:
            dask = self._settings.dask
            self._runner = self._stack.enter_context(
                _cluster(dask) if dask else _local(self._settings.workers)
            )
        return self._runner

    def _stop(self) -> None:
        self._runner = None
        self._stack.close()


def _result(future: Any) -> Any:
    try:
        return future.result(raise_on_failure=False)
    except Exception as error:
        return error


def _local(workers: int | None) -> TaskRunner[Any]:
    cores = available_cores()
    workers = workers or cores
    if workers == 1:
        return ThreadPoolTaskRunner(max_workers=1)
    return ProcessPoolTaskRunner(workers, initializer=_enter_worker, initargs=(max(1, cores // workers),))


def _enter_worker(threads: int) -> None:
    for name in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, str(threads))
    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _cluster(address: str) -> TaskRunner[Any]:
    from distributed import Client
    from prefect_dask.task_runners import DaskTaskRunner

    from taxitrace.flows.runtime.dask_plugin import turn_off_telemetry

    connect: Any = Client  # it has no annotations
    with connect(address, timeout=_CONNECT_LIMIT_S, set_as_default=False) as client:
        turn_off_telemetry(client)
    return DaskTaskRunner(address=address)


def require_cluster(address: str, has_shared_server: bool) -> None:
    """Stop, with the cause, unless the cluster can take our tasks."""
    try:
        import prefect_dask  # noqa: F401
        from distributed import Client
    except ImportError:
        raise UserError("--dask needs an extra. Install it with: pip install 'taxitrace[dask]'") from None
    try:
        connect: Any = Client  # it has no annotations
        with connect(address, timeout=_CONNECT_LIMIT_S, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_WORKER_LIMIT_S)
            hosts = set(client.run(socket.gethostname).values())
    except (OSError, ValueError) as error:
        raise UserError(
            f"Cannot use the Dask scheduler at {address} ({error}). Check the address and its workers."
        ) from None
    if not has_shared_server and hosts != {socket.gethostname()}:
        raise UserError(
            "Workers on other machines cannot reach a Prefect server on this one's loopback. "
            "Set PREFECT_API_URL to a server that they all reach."
        )
