"""Lets as many of a day's stages compute at once as it has cores."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from threading import Lock, Semaphore, Thread
from typing import Any, TypeVar

from taxitrace.common.memory import release_memory
from taxitrace.common.turns import in_turn

T = TypeVar("T")


class Cores:
    """Prefect waits for its threads, so they only wait here: Ctrl-C need not wait for a solver."""

    def __init__(self, count: int) -> None:
        self._free, self._turn = Semaphore(count), Lock()
        self._closed: Future[Any] = Future()

    def compute(self, function: Callable[[], T]) -> T:
        result: Future[T] = Future()
        Thread(target=self._compute, args=[function, result], daemon=True).start()
        wait([result, self._closed], return_when=FIRST_COMPLETED)
        if self._closed.done():
            raise RuntimeError("The day's run has ended.")
        return result.result()

    def close(self) -> None:
        self._closed.set_result(None)

    def _compute(self, function: Callable[[], T], result: Future[T]) -> None:
        with self._free, in_turn(self._turn):
            if self._closed.done():
                return
            try:
                result.set_result(function())
            except Exception as error:
                result.set_exception(error)
            except BaseException as error:  # a panic in Polars
                result.set_exception(RuntimeError(str(error)))
            release_memory()
