"""Publishes days of `made_day` in a lake, with no planning."""

from datetime import UTC, datetime

import polars as pl
import polars.selectors as cs

from support.made_day import DAY, PLAN_SETTINGS
from taxitrace.columns.lake import lake_tables
from taxitrace.lake.layouts import write_layout
from taxitrace.lake.results import GAIN_METHOD, Manifest, Result, publish
from taxitrace.lake.staging import StagedPartition
from taxitrace.lake.views import stored_marts
from taxitrace.runs.job import Job
from taxitrace.runs.summary import Gains
from taxitrace.sql import models


def publish_made(settings, store, made, day, **manifest):
    """As up to date with these settings. `manifest` overrides what the day says of itself."""
    job = Job(layout=write_layout(store, made.airport), day=day, settings=settings)
    partition = StagedPartition.new(store, made.airport.code, day, made.simulated)
    tables = {
        name: made.frame(name).with_columns(cs.datetime() + pl.duration(days=(day - DAY).days))
        for name in lake_tables().keys() - models().keys()
    }
    written = partition.write("made", "", tables)
    marts = stored_marts(partition.read(written).paths)
    facts = {
        "variant": None,
        "fingerprints": job.fingerprints(job.inputs()),
        "settings": {"plan": PLAN_SETTINGS},
        "tables": written.tables | partition.write("compare", "", marts).tables,
        "counts": {"arrivals": 0, "departures": 0},
        "gain_method": GAIN_METHOD,
        **Gains.of(marts)._asdict(),
    }
    described = Manifest(
        layout=job.layout,
        day=day,
        simulated=made.simulated,
        version="1.0",
        published=datetime.now(UTC),
        machine_dependent=False,
        files=(),
        **facts | manifest,
    )
    publish(store, Result(partition.folder, described))
