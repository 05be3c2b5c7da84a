"""Which days are done, stale, failed or pending. It changes no result."""

from collections import defaultdict
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.errors import UserError
from taxitrace.lake import summary
from taxitrace.lake.failures import last_failure
from taxitrace.lake.fingerprints import file_sha256
from taxitrace.lake.inbox import list_inbox
from taxitrace.lake.inputs import day_files
from taxitrace.lake.job import Job
from taxitrace.lake.layouts import Layout, keep_layout
from taxitrace.lake.results import Result, published
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import TrackFile
from taxitrace.settings import Settings

_SCHEMA = pl.Schema(
    {
        "airport": pl.String(),
        "day": pl.Date(),
        "state": pl.String(),
        "movements": pl.Int64(),
        "detail": pl.String(),
    }
)


def day_states(settings: Settings, first: date, last: date, only_its_airport: bool) -> pl.DataFrame:
    survey = _Survey(Store.open(settings.lake), settings)
    rows = [
        row
        for airport, day in sorted(survey.files.keys() | survey.unread.keys())
        if first <= day <= last and (airport == survey.code or not only_its_airport)
        if (row := survey.row(airport, day))
    ]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


class _Survey:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self.files = {key: day_files(store, *key) for key in store.known_days()}
        self._read = {(file.name, file.sha256) for files in self.files.values() for file in files}
        self.code = (settings.airport or "").upper()
        self._layout: Layout | None = None
        if settings.airport and all(self.code != airport for airport, _ in self.files):
            self._layout = keep_layout(store, settings)
            self.code = self._layout.code
        self.unread = self._unread_in_inbox()

    def row(self, airport: str, day: date) -> tuple[object, ...] | None:
        result = published(self._store, airport, day)
        files = self.files.get((airport, day), [])
        changes = [f"{name} is new or changed" for name in self._new_files(airport, day, files)]
        if failure := last_failure(self._store, airport, day):
            state, details = (
                "failed",
                [" ".join(failure.split()), "the last good result stands" if result else ""],
            )
        elif result is not None:
            changes += (
                [f"changed: {', '.join(names)}"] if (names := self._job(result).changes(result)) else []
            )
            state, details = "stale" if changes else "done", changes
        elif changes or not all(file.only_spills_into(day) for file in files):
            state, details = "pending", changes
        else:
            return None
        variants = [name for name in self._store.variants() if published(self._store, airport, day, name)]
        others = [name for name in variants if result is None or name != result.manifest.variant]
        details += [summary.labels(result.manifest)] if result else []
        details += [f"variants: {', '.join(others)}"] if others else []
        movements = summary.movements(result.manifest) if result else None
        return airport, day, state, movements, "; ".join(filter(None, details))

    def _job(self, result: Result) -> Job:
        """What a run of that day would be now. A variant is held to its own settings."""
        made = result.manifest
        layout = self._layout if self._layout and self._layout.code == made.layout.code else made.layout
        job = Job(layout=layout, day=made.day, settings=self._settings)
        return job.as_published(result) if made.variant else job

    def _new_files(self, airport: str, day: date, files: list[TrackFile]) -> list[str]:
        edited = [file.name for file in files if self._is_unread(Path(file.path))]
        return sorted({*edited, *self.unread.get((airport, day), [])})

    def _is_unread(self, path: Path) -> bool:
        try:
            return path.is_file() and (path.name, file_sha256(path, self._store.hashes)) not in self._read
        except UserError:
            return True

    def _unread_in_inbox(self) -> dict[tuple[str, date], list[str]]:
        unread = defaultdict(list)
        if self._settings.airport and self._settings.inbox.is_dir() and (layout := self._any_layout()):
            for delivery in list_inbox(self._settings, layout):
                if delivery.named_day and self._is_unread(delivery.path):
                    known = delivery.known(self._store)
                    if known is None or not known.skipped:
                        unread[layout.code, delivery.named_day].append(delivery.path.name)
        return dict(unread)

    def _any_layout(self) -> Layout | None:
        found = (published(self._store, *key) for key in self.files if key[0] == self.code)
        return self._layout or next((result.manifest.layout for result in found if result), None)
