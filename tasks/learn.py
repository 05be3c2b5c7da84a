"""The task that pools published days into the airport's procedures."""

from datetime import date
from pathlib import Path

from taxitrace.common.progress import progress
from taxitrace.lake.disk import write_whole
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import Result
from taxitrace.lake.staging import StoredTables
from taxitrace.lake.store import Store
from taxitrace.planning.learn import learn_procedures
from taxitrace.runs import summary
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task
from taxitrace.traffic.procedures_file import procedures_text


@lake_task("learn")
def learn(settings: Settings, results: list[Result]) -> Path:
    store, latest = Store(settings.lake), results[-1].manifest
    airport, by_day = read_layout(store, latest.layout), {each.manifest.day: each for each in results}

    def read(day: date) -> StoredTables:
        return StoredTables({name: by_day[day].path(name) for name in by_day[day].manifest.tables})

    movements = {day: summary.movements(each.manifest) for day, each in by_day.items()}
    learned = learn_procedures(airport, movements, read, settings.plan)
    path, text = (
        store.procedures(airport.code, latest.simulated),
        procedures_text(learned, airport, list(by_day)),
    )
    if path.exists() and (before := path.read_bytes()) != text.encode():  # it may hold a user's edits
        write_whole(kept := path.with_suffix(".toml.bak"), before)
        progress.info("The earlier file is kept as %s", kept)
    write_whole(path, text.encode())
    return path
