"""Which days are done, stale, failed or pending. Finding that out changes no result."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.lake.failures import last_failure
from taxitrace.lake.hashes import file_sha256
from taxitrace.lake.inputs import day_files
from taxitrace.lake.layouts import Layout
from taxitrace.lake.results import all_published, published
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import TrackFile
from taxitrace.runs import summary
from taxitrace.runs.airport import keep_layout
from taxitrace.runs.inbox import list_inbox
from taxitrace.runs.job import DayStatus, Job
from taxitrace.runs.sources import SourceFile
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


def outdated_warning(lake: Path, variant: str | None = None) -> str | None:
    days = [
        each.manifest.day for each in all_published(Store(lake), variant) if each.manifest.has_outdated_gains
    ]
    if not days:
        return None
    renew = f"`taxitrace backfill --from {min(days)} --to {max(days)}` renews them."
    return (
        f"The gains of {len(days)} day{'s' * (len(days) > 1)} come from release 0.1.0, whose replay "
        "overstated them. Do not pool them with others: `days.outdated_gains` marks them. "
        + ("Run the variant again to renew them." if variant else renew)
    )


class _Survey:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self.files = {key: day_files(store, *key) for key in store.known_days()}
        self._read = {(file.name, file.sha256) for files in self.files.values() for file in files}
        self.code = (settings.airport or "").upper()
        self._layout: Layout | None = None
        if settings.airport and all(self.code != airport for airport, _ in self.files):
            self._layout = keep_layout(settings)
            self.code = self._layout.code
        self.unread = self._unread_in_inbox()

    def row(self, airport: str, day: date) -> tuple[object, ...] | None:
        status, files = self._status(airport, day), self.files.get((airport, day), [])
        result, state = status.result, status.state
        details = [f"{name} is new or changed" for name in self._new_files(airport, day, files)]
        if status.failure:
            details = [" ".join(status.failure.split())]
        elif result is not None:
            details += [f"changed: {', '.join(status.changes)}"] if status.changes else []
            state = "stale" if details else state
        elif not details and all(file.only_spills_into(day) for file in files):
            return None
        variants = [name for name in self._store.variants() if published(self._store, airport, day, name)]
        others = [name for name in variants if result is None or name != result.manifest.variant]
        details += [summary.labels(result.manifest)] if result else []
        details += [f"variants: {', '.join(others)}"] if others else []
        movements = summary.movements(result.manifest) if result else None
        return airport, day, state, movements, "; ".join(filter(None, details))

    def _status(self, airport: str, day: date) -> DayStatus:
        """A day's status as a run would find it now. A variant is judged against its own settings."""
        result, failure = published(self._store, airport, day), last_failure(self._store, airport, day)
        if result is None:
            return DayStatus(None, (), failure)
        made = result.manifest
        layout = self._layout if self._layout and self._layout.code == airport else made.layout
        job = Job(layout=layout, day=day, settings=self._settings)
        if made.variant is None:
            return job.status()
        status = job.as_published(result).status()
        return replace(status, failure=failure or status.failure)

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
            for source in list_inbox(self._settings):
                if source.named_day and self._is_unread(source.path) and not self._is_skipped(source, layout):
                    unread[layout.code, source.named_day].append(source.path.name)
        return dict(unread)

    def _is_skipped(self, source: SourceFile, layout: Layout) -> bool:
        try:
            known = source.known(self._settings, layout)
        except UserError:  # the file cannot be read
            return False
        return known is not None and known.skipped is not None

    def _any_layout(self) -> Layout | None:
        found = (published(self._store, *key) for key in self.files if key[0] == self.code)
        return self._layout or next((result.manifest.layout for result in found if result), None)
