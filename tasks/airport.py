"""The task that builds the airport's graph."""

from taxitrace.lake.layouts import Layout
from taxitrace.runs.airport import keep_layout
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task


@lake_task("airport")
def airport(settings: Settings) -> Layout:
    return keep_layout(settings)
