"""`taxitrace serve`."""

from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    DaskOption,
    InboxOption,
    LakeOption,
    ReportsOption,
    TimezoneOption,
    WorkersOption,
)
from taxitrace.cli.output import note


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    airport: AirportOption = None,
    inbox: InboxOption = None,
    cron: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="When to run, in the airport's time. Default: 30 4 * * *"),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="Of the local Prefect server. Default: 4200.")
    ] = None,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    timezone: TimezoneOption = None,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Analyse yesterday's tracks from the inbox every night, until stopped.

    It registers the daily run and the backfill with Prefect, on a local server unless one is configured.

    Example: taxitrace serve --airport RJTT --inbox carats/
    """
    from taxitrace.runs.airport import keep_layout
    from taxitrace.settings import FILE_NAME, load_settings

    given = {"airport": airport, "timezone": timezone, "inbox": inbox, "lake": lake, "reports": reports}
    orchestration = {"cron": cron, "port": port, "workers": workers, "dask": dask}
    settings = load_settings(config, orchestration=orchestration, **given)
    layout = keep_layout(settings)
    settings.inbox.mkdir(parents=True, exist_ok=True)

    # A run may start in another folder, so it is told where everything is.
    resolved = settings.model_dump(mode="json")
    options = {name: resolved[name] for name in given} | {"orchestration": {"workers": workers, "dask": dask}}
    config = config or (Path(FILE_NAME) if Path(FILE_NAME).exists() else None)

    note("Loading Prefect")
    from taxitrace.flows.runtime.serving import serve_deployments

    serve_deployments(settings, layout, config and config.absolute(), options)
