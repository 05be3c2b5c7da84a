"""The daily run. Each one reads the settings file anew."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow

from taxitrace.flows.backfill import run_days
from taxitrace.lake.layouts import keep_layout
from taxitrace.lake.store import Store
from taxitrace.settings import load_settings


@flow(name="taxitrace-daily", persist_result=False)
def daily(config: Path | None = None, options: dict[str, Any] | None = None) -> None:
    """Analyse yesterday's tracks from the inbox, and any earlier day whose files came late or changed."""
    settings = load_settings(config, **options or {})
    layout = keep_layout(Store.at(settings.lake), settings)
    today = datetime.now(ZoneInfo(layout.timezone)).date()
    run_days(settings, None, today - timedelta(days=1))
