"""`taxitrace backfill`."""

from __future__ import annotations

from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    DaskOption,
    ForceOption,
    InboxOption,
    LakeOption,
    ReportsOption,
    TimezoneOption,
    WorkersOption,
    date_option,
)

if TYPE_CHECKING:
    from taxitrace.runs.batch import Batch


def register(app: typer.Typer) -> None:
    app.command()(backfill)


def backfill(
    first: Annotated[date, date_option("--from", "The first day.")],
    last: Annotated[date, date_option("--to", "The last day, which is included.")],
    airport: AirportOption = None,
    inbox: InboxOption = None,
    force: ForceOption = False,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    timezone: TimezoneOption = None,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Analyse a range of days from the inbox, in parallel. Only what is stale runs again.

    It ends with the report of the period.

    A missing or broken day is reported, the rest go on, and the exit status is 1.

    Example: taxitrace backfill --from 2019-08-01 --to 2019-08-31 --airport RJTT --inbox carats/
    """
    from taxitrace.cli.running import report_period, show_days
    from taxitrace.runs.batch import Batch
    from taxitrace.settings import load_settings

    folders = {"inbox": inbox, "lake": lake, "reports": reports}
    orchestration = {"workers": workers, "dask": dask}
    settings = load_settings(
        config, airport=airport, timezone=timezone, orchestration=orchestration, **folders
    )
    batch = Batch(settings, first, last, force)
    if batch.is_needed():
        _run(batch)
    show_days(batch)
    report_period(batch, (first, last))
    batch.require_done()


def _run(batch: Batch) -> None:
    from taxitrace.cli.running import workers_server
    from taxitrace.runs.batch import DaysNotDoneError

    with workers_server(batch.settings), suppress(DaysNotDoneError):  # the table is shown first
        from taxitrace.flows.backfill import run_batch

        run_batch(batch)
