"""Small lakes of simulated traffic, and the ways that tests fill and read them."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import polars as pl

from taxitrace.airport.geojson import write_geojson
from taxitrace.lake import open_lake
from taxitrace.lake.disk import locked
from taxitrace.lake.draft import Draft
from taxitrace.lake.job import variant_label
from taxitrace.lake.layouts import keep_layout
from taxitrace.lake.request import Request
from taxitrace.lake.stages import STAGES
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import ingest
from taxitrace.settings import load_settings, with_options
from taxitrace.simulate.small import small_airport
from taxitrace.simulate.traffic import simulate

AIRPORT = small_airport(0)
ZONE = ZoneInfo(AIRPORT.timezone)
DAY = date(2021, 3, 10)
MOVEMENTS = 6
SETTINGS = """
airport = "layout.geojson"
lake = "lake"
reports = "site"

[schedule]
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
        settings = with_options(self.settings, plan=plan)
        variant = variant_label(self.settings.plan, settings.plan)
        request = Request(tracks=tracks, settings=settings, date=on, variant=variant, force=force)
        layout = keep_layout(Store.at(settings.lake), settings)
        return request.jobs(layout, [ingest(self.store, each) for each in request.deliveries(layout)])

    def run(self, *tracks, **options):
        """The flow's stages up to publication, without Prefect. Gives the days that were stale."""
        stale = [job for job in self.jobs(*tracks, **options) if job.is_stale()]
        for job in stale:
            with locked(self.store.day_lock(job.layout.code, job.day)):
                draft = Draft.start(job)
                for stage in STAGES:
                    draft.run(stage)
                draft.publish()
        return [job.day for job in stale]

    def rows(self, sql, variant=None):
        return open_lake(self.store.root, variant=variant).query(sql).rows()

    def figures(self):
        """Every figure that a user takes away."""
        tables = ("movements", "plans", "totals", "trends", "additional_times", "row_fates")
        with open_lake(self.store.root).connect() as connection:
            return {name: connection.sql(f"from {name} order by all").pl().rows() for name in tables}


def shifted(points, by):
    return points.with_columns(pl.col("time") + by)
