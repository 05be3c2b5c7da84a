"""`taxitrace backfill`."""

from __future__ import annotations

from collections.abc import Sequence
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
from taxitrace.cli.output import note, print_table

if TYPE_CHECKING:
    from taxitrace.lake.batch import Batch, Outcome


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

    A missing or broken day is reported, the rest go on, and the exit status is 1.

    Example: taxitrace backfill --from 2019-08-01 --to 2019-08-31 --airport RJTT --inbox carats/
    """
    from taxitrace.lake.batch import Batch, DaysNotDoneError, require_in_order
    from taxitrace.lake.inbox import require_inbox
    from taxitrace.lake.layouts import keep_layout
    from taxitrace.lake.store import Store
    from taxitrace.settings import load_settings

    require_in_order(first, last)
    folders = {"inbox": inbox, "lake": lake, "reports": reports}
    schedule = {"workers": workers, "dask": dask}
    settings = load_settings(config, airport=airport, timezone=timezone, schedule=schedule, **folders)
    require_inbox(settings)
    batch = Batch(settings, keep_layout(Store.at(settings.lake), settings), first, last, force)
    try:
        outcomes = _run(batch) if batch.has_work() else batch.outcomes
    except DaysNotDoneError as error:
        outcomes = list(error.outcomes)
    _show(batch, outcomes)
    if not all(outcome.is_good for outcome in outcomes):
        raise DaysNotDoneError(outcomes)


def _run(batch: Batch) -> list[Outcome]:
    note("Loading Prefect")
    from taxitrace.flows.server import configured_url, prefect_server
    from taxitrace.flows.workers import require_cluster

    if address := batch.settings.schedule.dask:
        require_cluster(address, has_shared_server=configured_url() is not None)
    with prefect_server():
        from taxitrace.flows.backfill import backfill

        assert batch.first is not None
        options = batch.settings.model_dump(mode="json")
        return backfill(batch.first, batch.last, batch.force, options=options)


def _show(batch: Batch, outcomes: Sequence[Outcome]) -> None:
    from taxitrace.lake import summary
    from taxitrace.lake.results import published

    rows = []
    for day, state, detail in outcomes:
        result = day and state in ("done", "unchanged") and published(batch.store, batch.layout.code, day)
        movements = summary.movements(result.manifest) if result else None
        rows.append(
            (day, state, movements, summary.labels(result.manifest) if result else " ".join(detail.split()))
        )
    print_table(("Day", "State", "Movements", "Detail"), rows)
    if (index := batch.settings.reports / "index.html").exists():
        print(f"\nIndex: {index}")
