"""What every task has in common: it is tried again after a passing disk fault, and only then."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from taxitrace.common.errors import TransientDiskError, transient_fault
from taxitrace.common.progress import progress

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_S = [2.0, 10.0]


def lake_task(name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """The lake is the cache, so Prefect keeps no results."""

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        @wraps(function)
        def run(*arguments: P.args, **keywords: P.kwargs) -> R:
            try:
                return function(*arguments, **keywords)
            except Exception as error:
                if fault := transient_fault(error):
                    progress.info("%s met a disk fault: %s", name, fault)
                    raise TransientDiskError(
                        f"The disk kept failing during {name} ({fault}). The files and the published "
                        "results are probably sound. Check the disk or its mount, then run again."
                    ) from error
                raise

        return Task(
            run,
            name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS_S),
            retry_delay_seconds=RETRY_DELAYS_S,
            retry_condition_fn=_may_pass,
        )

    return decorate


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientDiskError)
