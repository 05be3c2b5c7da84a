"""The work of `taxitrace run`: the days that some named files cover."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.files.faults import summarise
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.runs.job import DayStatus, Job, touched_neighbours, variant_label
from taxitrace.runs.sources import Holds, SourceFile
from taxitrace.runs.work import Work
from taxitrace.settings import Settings, with_options
from taxitrace.tracks.listing import Candidate, find_candidates


class RunFailedError(UserError):
    """Some day, or a part of a day, failed. The other days are published."""


class Request(Work):
    """One `taxitrace run`. If the options `plan` differ from the settings' [plan], the run is a variant."""

    def __init__(
        self,
        settings: Settings,
        tracks: Sequence[Path],
        *,
        flights: Sequence[Path] = (),
        date: dt.date | None = None,
        plan: dict[str, Any] | None = None,
        force: bool = False,
    ) -> None:
        asked = with_options(settings, plan=plan)
        asked.required_airport()
        self.date, self.variant = date, variant_label(settings.plan, asked.plan)
        self._are_logs = not tracks
        super().__init__(asked, force, _sources(tracks, flights, Store(asked.lake), date))

    def __iter__(self) -> Iterator[tuple[str, object]]:
        yield from {"airport": self.settings.airport, "variant": self.variant, "force": self.force}.items()

    def require_done(self) -> None:
        failures = [
            f"{job}{' failed.' if job.day in self.unpublished else ':'} {outcome.detail}"
            for job, outcome in zip(self.jobs, self.outcomes, strict=True)
            if not outcome.is_good
        ]
        if failures:
            raise RunFailedError("\n".join(failures))

    def _ready(self, unread: list[SourceFile]) -> list[SourceFile]:
        return unread

    def _find_jobs(self, layout: Layout) -> list[Job]:
        days = self._days()
        self._register(layout)
        jobs = [
            Job(layout=layout, day=day, settings=self.settings, variant=self.variant, force=self.force)
            for day in days
        ]
        return sorted([*jobs, *touched_neighbours(jobs)], key=lambda job: job.day)

    def _days(self) -> list[dt.date]:
        days = sorted({day for file in self.files for day in file.spans})
        if not days:
            reasons = [f"{file.name}: {file.skipped}" for file in self.files[:5]]
            sought = "a flight log" if self._are_logs else "tracks at this airport"
            raise UserError("\n".join([f"None of the files holds {sought}.", *reasons]))
        if self.date is not None and self.date not in days:
            held = str(days[0]) if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"
            have = (
                "log has no movement" if all(file.is_log for file in self.files) else "tracks have no point"
            )
            raise UserError(f"The {have} on {self.date}, local time, only on {held}. Check --date.")
        return days if self.date is None else [self.date]

    def _announce(self, statuses: dict[dt.date, DayStatus]) -> None:
        skipped = [f"Skipped {file.name}: {file.skipped}" for file in self.files if file.skipped]
        for warning in summarise([*skipped, *(each for file in self.files for each in file.warnings)]):
            progress.info("%s", warning)
        given = {file.key for file in self.files}
        for job in self.jobs:
            if earlier := [file.name for file in job.inputs().own if file.key not in given]:
                progress.info("%s: with %s, read earlier", job, ", ".join(earlier))
            if changes := statuses[job.day].changes:
                progress.info("%s: its result will be replaced, for a change of %s", job, ", ".join(changes))


def _sources(
    tracks: Sequence[Path], flights: Sequence[Path], store: Store, date: dt.date | None
) -> list[SourceFile]:
    """The files to read, each marked as tracks, a log, or either.

    A named track file may be a log: after `--flights *.csv`, the shell passes all logs but the first as
    tracks.
    """
    if not tracks and not flights:
        raise UserError("No files were given. Give track files, a flight log with --flights, or both.")
    for path in flights:
        if not path.exists():
            raise UserError(f"{path} does not exist. Check the path.")
    logs = find_candidates(flights) if flights else []
    others = [
        each
        for each in (find_candidates(tracks) if tracks else [])
        if not any(each.path.samefile(log.path) for log in logs)
    ]
    given: list[tuple[Candidate, Holds]] = [(file, "log") for file in logs]
    given += [(file, "tracks" if file.in_folder else "either") for file in others]
    given = [(file, holds) for file, holds in given if not store.holds(file.path)]
    as_named = [SourceFile.of(file, None, holds) for file, holds in given]
    # Among files of several dates, --date only picks the day.
    several = len({each.named_day for each in as_named} - {None}) > 1
    return [
        each if several and each.named_day else SourceFile.of(file, date, holds)
        for (file, holds), each in zip(given, as_named, strict=True)
    ]
