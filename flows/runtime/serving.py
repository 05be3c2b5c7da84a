"""Registers the deployments, and runs them until it is stopped."""

import asyncio
from pathlib import Path
from typing import Any

from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.flows.runtime.server import configured_url, prefect_server
from taxitrace.flows.runtime.workers import require_cluster
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.settings import Settings

_RUNS_AT_ONCE = 2  # the night's run need not wait for a backfill


def serve_deployments(
    settings: Settings, layout: Layout, config: Path | None, options: dict[str, Any]
) -> None:
    schedule = _schedule(settings.orchestration.cron, layout.timezone)
    if settings.orchestration.dask:
        require_cluster(settings.orchestration.dask, has_shared_server=configured_url() is not None)
    home = Store(settings.lake).airport_folder(layout.code) / "prefect"
    with prefect_server(home, settings.orchestration.port) as url:
        from taxitrace.flows.backfill import backfill
        from taxitrace.flows.daily import daily

        # Named after the airport, so that several airports can share a server.
        shared: dict[str, Any] = {
            "name": layout.code,
            "parameters": {"config": config and str(config), "options": options},
            "entrypoint_type": EntrypointType.MODULE_PATH,
        }
        deployments = [
            RunnerDeployment.from_flow(daily, schedules=[schedule], **shared),
            RunnerDeployment.from_flow(backfill, **shared),
        ]
        ready = (
            f"Serving {layout.code}: the daily run takes {settings.inbox} at '{schedule.cron}', "
            f"{layout.timezone} time.\n"
            f"Prefect's UI: {get_current_settings().ui_url or url.removesuffix('/api')}\nCtrl-C stops it."
        )
        asyncio.run(_serve(deployments, ready))


async def _serve(deployments: list[RunnerDeployment], ready: str) -> None:
    runner = Runner(name="taxitrace", limit=_RUNS_AT_ONCE)
    for deployment in deployments:
        await runner.aadd_deployment(deployment)
    progress.info("%s", ready)
    await runner.start()


def _schedule(cron: str, timezone: str) -> Schedule:
    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise UserError(
            f"{cron!r} is not a cron schedule. Give minute, hour, day, month and weekday, as in '30 4 * * *'."
        ) from None
