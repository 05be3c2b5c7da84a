"""The stages that come before the days are known."""

from taxitrace.lake import track_files
from taxitrace.lake.layouts import Layout, keep_layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import Delivery, TrackFile
from taxitrace.settings import Settings
from taxitrace.tasks.policy import stage_task


@stage_task("airport")
def airport(settings: Settings) -> Layout:
    return keep_layout(Store.at(settings.lake), settings)


@stage_task("ingest")
def ingest(settings: Settings, delivery: Delivery, force: bool = False) -> TrackFile:
    return track_files.ingest(Store(settings.lake), delivery, force)
