"""The task that makes some of a study's runs."""

from collections.abc import Callable
from typing import Any

from taxitrace.tasks.retries import lake_task


@lake_task("simulate")
def simulate(call: Callable[[], Any]) -> Any:
    """`call` reads its day from the lake, and gives back the runs' figures."""
    return call()
