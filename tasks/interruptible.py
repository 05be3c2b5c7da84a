"""Lets Ctrl-C end a day's run without waiting for a solver."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")


def unless_ended(function: Callable[[], T], ended: Future[Any]) -> T:
    """Prefect waits for its own threads as it stops, so the work gets a thread that nobody waits for."""
    result: Future[T] = Future()

    def compute() -> None:
        try:
            result.set_result(function())
        except BaseException as error:  # a panic in Polars is no Exception
            result.set_exception(error if isinstance(error, Exception) else RuntimeError(str(error)))

    if not ended.done():
        Thread(target=compute, daemon=True).start()
    wait([result, ended], return_when=FIRST_COMPLETED)
    if ended.done():
        raise RuntimeError("The day's run has ended.")
    return result.result()
