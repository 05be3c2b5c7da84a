"""The task that pools published days into the airport's procedures."""

from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.common.progress import progress
from taxitrace.lake.disk import write_whole
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import Result
from taxitrace.lake.staging import StoredTables
from taxitrace.lake.store import Store
from taxitrace.planning.learn import learn_procedures
from taxitrace.runs import summary
from taxitrace.runway.log_fit import with_log
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.procedures_file import procedures_text
from taxitrace.traffic.runway_model import RunwayModel


@lake_task("learn")
def learn(settings: Settings, results: list[Result]) -> Path:
    """From the days' tracks, and from their logs."""
    by_day = {each.manifest.day: each for each in results}
    tracked = {day: each.manifest for day, each in by_day.items() if summary.tracked(each.manifest)}
    store, latest = Store(settings.lake), (list(tracked.values()) or [results[-1].manifest])[-1]
    airport = read_layout(store, latest.layout)

    def read(day: date) -> StoredTables:
        return StoredTables({name: by_day[day].path(name) for name in by_day[day].manifest.tables})

    learned = Procedures({}, RunwayModel(), ())
    if tracked:
        movements = {day: summary.tracked(made) for day, made in tracked.items()}
        learned = learn_procedures(airport, movements, read, settings.plan)
    if logs := [read(day)["logged_movements"] for day, each in by_day.items() if each.manifest.has_log]:
        learned = with_log(
            learned, pl.concat(logs), settings.plan.rules, airport.directions if tracked else None
        )
    path, text = (
        store.procedures(airport.code, latest.simulated),
        procedures_text(learned, airport, list(by_day), latest.layout.sha256),
    )
    if path.exists() and (before := path.read_bytes()) != text.encode():  # it may hold a user's edits
        write_whole(kept := path.with_suffix(".toml.bak"), before)
        progress.info("The earlier file is kept as %s", kept)
    write_whole(path, text.encode())
    return path
