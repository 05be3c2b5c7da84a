"""The daily run. Each one reads the settings file anew."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow

from taxitrace.flows.backfill import run_days
from taxitrace.lake.layouts import Layout
from taxitrace.runs.batch import Batch, DaysNotDoneError
from taxitrace.runs.work import Outcome
from taxitrace.settings import load_settings
from taxitrace.tasks.airport import airport


@flow(name="taxitrace-daily", persist_result=False)
def daily(config: Path | None = None, options: dict[str, Any] | None = None) -> None:
    """Analyse yesterday's tracks from the inbox, and any earlier day whose files came late or changed."""
    settings = load_settings(config, **options or {})
    layout = airport(settings)
    today = datetime.now(ZoneInfo(layout.timezone)).date()
    try:
        _log(layout, run_days(Batch(settings, None, today - timedelta(days=1))))
    except DaysNotDoneError as error:
        _log(layout, error.outcomes)
        raise


def _log(layout: Layout, outcomes: Sequence[Outcome]) -> None:
    """For the terminal or the journal of `taxitrace serve`."""
    now = datetime.now(ZoneInfo(layout.timezone))
    for day, state, detail in outcomes:
        print(
            f"{now:%Y-%m-%d %H:%M} {layout.code} {day or 'a file'}: {state}",
            repr(detail) if detail else "",
            flush=True,
        )
