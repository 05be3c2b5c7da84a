"""Turns Prefect's telemetry off on a Dask cluster before the first task imports Prefect there.

Importing `taxitrace.flows` does that, and a process must import it to unpickle anything from this module.
So this module must not import Prefect.
"""

from typing import Any

from distributed import WorkerPlugin


class NoTelemetry(WorkerPlugin):
    """The scheduler hands a plugin to each worker, now or when it joins, before any task."""

    name = "taxitrace-no-telemetry"


def turn_off_telemetry(client: Any) -> None:
    client.run_on_scheduler(NoTelemetry)  # it unpickles the tasks too
    client.register_plugin(NoTelemetry())
