"""What `taxitrace run` is asked for, and the days that follow from it."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from taxitrace.errors import UserError
from taxitrace.lake.disk import Record
from taxitrace.lake.inputs import register
from taxitrace.lake.job import Job, touched_neighbours
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import Delivery, TrackFile
from taxitrace.progress import progress
from taxitrace.settings import Settings
from taxitrace.tracks.listing import find_candidates


class Request(Record):
    tracks: tuple[Path, ...]
    settings: Settings
    date: dt.date | None = None
    variant: str | None = None
    force: bool = False

    def deliveries(self, layout: Layout) -> list[Delivery]:
        files = [
            file for file in find_candidates(self.tracks) if not Store(self.settings.lake).holds(file.path)
        ]
        as_named = [Delivery.of(file, layout, self.settings.tracks) for file in files]
        # Among files of several dates, --date only picks the day.
        several = len({each.named_day for each in as_named} - {None}) > 1
        return [
            each if several and each.named_day else Delivery.of(file, layout, self.settings.tracks, self.date)
            for file, each in zip(files, as_named, strict=True)
        ]

    def jobs(self, layout: Layout, files: Sequence[TrackFile]) -> list[Job]:
        """Enter the files in the lake, and give the days to bring up to date."""
        days = self._days(files)
        for notice in register(Store(self.settings.lake), layout.code, files):
            progress.info("%s", notice)
        jobs = [
            Job(layout=layout, day=day, settings=self.settings, variant=self.variant, force=self.force)
            for day in days
        ]
        return sorted([*jobs, *touched_neighbours(jobs)], key=lambda job: job.day)

    def _days(self, files: Sequence[TrackFile]) -> list[dt.date]:
        days = sorted({day for file in files for day in file.spans})
        if not days:
            reasons = [f"{file.name}: {file.skipped}" for file in files[:5]]
            raise UserError("\n".join(["None of the files holds tracks at this airport.", *reasons]))
        if self.date is not None and self.date not in days:
            held = str(days[0]) if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"
            raise UserError(
                f"The tracks have no point on {self.date}, local time, only on {held}. Check --date."
            )
        return days if self.date is None else [self.date]
