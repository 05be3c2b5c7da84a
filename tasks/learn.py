"""The task that pools published days into the airport's procedures."""

from pathlib import Path

from taxitrace.common.progress import progress
from taxitrace.lake.disk import write_whole
from taxitrace.lake.results import Result
from taxitrace.lake.store import Store
from taxitrace.runs.learning import learn_from
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task
from taxitrace.traffic.procedures_file import procedures_text


@lake_task("learn")
def learn(settings: Settings, results: list[Result]) -> Path:
    learned, days = learn_from(settings, results), [each.manifest.day for each in results]
    path = Store(settings.lake).procedures(learned.airport.code, learned.latest.simulated)
    text = procedures_text(learned.procedures, learned.airport, days, learned.latest.layout.sha256)
    if path.exists() and (before := path.read_bytes()) != text.encode():  # it may hold a user's edits
        write_whole(kept := path.with_suffix(".toml.bak"), before)
        progress.info("The earlier file is kept as %s", kept)
    write_whole(path, text.encode())
    return path
