"""Small lakes of simulated traffic, and the ways that tests fill and read them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import polars as pl

from support.processes import start_server
from support.small_airports import small_airport
from taxitrace.airport.geojson import write_geojson
from taxitrace.lake.results import all_published
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.runs.batch import Batch, DaysNotDoneError
from taxitrace.runs.request import Request
from taxitrace.runs.status import day_states
from taxitrace.settings import load_settings
from taxitrace.simulate.traffic import simulate

AIRPORT = small_airport(0)
ZONE = ZoneInfo(AIRPORT.timezone)
DAY = date(2021, 3, 10)
MOVEMENTS = 6
SETTINGS = """
airport = "layout.geojson"
lake = "lake"
reports = "site"

[orchestration]
settle_s = 0

[plan]
scenarios = ["routing"]

[plan.search]
min_groups = 0
"""


def day(number):
    return DAY + timedelta(days=number)


def midnight(on):
    return datetime.combine(on, time(), ZONE).astimezone(UTC)


@cache
def traffic(on=DAY, seed=0, hours=(9, 10)):
    return simulate(AIRPORT, on, seed=seed, movements=MOVEMENTS, hours=hours)


class Project:
    """A user's folder, with a layout, a settings file and an inbox."""

    def __init__(self, folder):
        self.folder, self.config, self.inbox = folder, folder / "taxitrace.toml", folder / "inbox"
        self.store = Store(folder / "lake")
        if not self.config.exists():
            self.inbox.mkdir(parents=True)
            write_geojson(AIRPORT, folder / "layout.geojson")
            self.config.write_text(SETTINGS)

    @property
    def settings(self):
        return load_settings(self.config)

    def configure(self, lines):
        self.config.write_text(self.config.read_text() + lines + "\n")

    def write(self, name, points):
        points.write_csv(self.inbox / name)
        return self.inbox / name

    def deliver(self, on=DAY, seed=0):
        return self.write(f"tracks-{on}.csv", traffic(on, seed).points)

    def jobs(self, *tracks, on=None, force=False, **plan):
        """Reads the files, and runs no day."""
        from taxitrace.tasks.airport import airport
        from taxitrace.tasks.ingest import ingest

        request = Request(self.settings, tracks, date=on, plan=plan, force=force)
        layout = airport.fn(request.settings)
        request.files += [ingest.fn(request.settings, layout, each) for each in request.unread]
        if not request.is_decided:
            request.decide(layout)
        return request.jobs

    def run(self, *tracks, flights=(), on=None, force=False, **plan):
        """What `taxitrace run` does. Gives the days that were due."""
        request = Request(self.settings, tracks, flights=flights, date=on, plan=plan, force=force)
        if request.is_needed():
            start_server()
            from taxitrace.flows.day import run_tracks

            run_tracks(request)
        return [job.day for job in request.due]

    def backfill(self, first, last):
        """What `taxitrace backfill` does, or with no `first` the daily run. Gives each day's state."""
        batch = Batch(load_settings(self.config, orchestration={"workers": 1}), first, last)
        if batch.is_needed():
            start_server()
            from taxitrace.flows.backfill import run_batch

            with suppress(DaysNotDoneError):
                run_batch(batch)
        return {each.day: each.state for each in batch.outcomes}

    def states(self):
        """What `taxitrace status` shows."""
        frame = day_states(self.settings, date.min, date.max, only_its_airport=False)
        return {row["day"]: (row["state"], row["detail"]) for row in frame.to_dicts()}

    def rows(self, sql, variant=None):
        """With only the views that it names, as making them all takes longer than the query."""
        with connect(all_published(self.store, variant), only=re.findall(r"\w+", sql)) as connection:
            return connection.sql(sql).pl().rows()

    def figures(self):
        """Every figure that a user takes away."""
        tables = ("movements", "plans", "totals", "trends", "additional_times", "row_fates")
        with connect(all_published(self.store), only=tables) as connection:
            return {name: connection.sql(f"from {name} order by all").pl().rows() for name in tables}


def shifted(points, by):
    return points.with_columns(pl.col("time") + by)
