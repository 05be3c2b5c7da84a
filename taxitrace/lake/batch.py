"""A run over many days from the inbox: which files and days it takes, and what became of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from taxitrace.errors import UserError
from taxitrace.lake.failures import record_failure
from taxitrace.lake.inbox import is_in_transit, list_inbox, still_arriving
from taxitrace.lake.inputs import register
from taxitrace.lake.job import Job, touched_neighbours, variant_label
from taxitrace.lake.layouts import Layout
from taxitrace.lake.site import index_is_current, page_path
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import ONE_DAY, Delivery, TrackFile
from taxitrace.progress import progress
from taxitrace.settings import Settings
from taxitrace.tracks.dates import date_in_name

State = Literal["done", "unchanged", "missing", "waiting", "failed"]
_NAMED_AT_MOST = 5


class Outcome(NamedTuple):
    day: date | None  # None for a file whose day is not known
    state: State
    detail: str = ""

    @property
    def is_good(self) -> bool:
        return self.state in ("done", "unchanged")


class DaysNotDoneError(UserError):
    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        super().__init__(outcomes)
        self.outcomes = outcomes

    def __str__(self) -> str:
        bad = [f"{each.day or 'a file'} ({each.state})" for each in self.outcomes if not each.is_good]
        more = f" and {len(bad) - _NAMED_AT_MOST} more" if len(bad) > _NAMED_AT_MOST else ""
        return f"Not done: {', '.join(bad[:_NAMED_AT_MOST])}{more}. The table of days says why."


def require_in_order(first: date, last: date) -> None:
    if first > last:
        raise UserError(f"The first day, {first}, is after the last, {last}. Swap them.")


@dataclass
class Batch:
    """With no `first` it is a daily run: the `last` day, and any earlier one whose files came or changed."""

    settings: Settings
    layout: Layout
    first: date | None
    last: date
    force: bool = False
    _files: list[TrackFile] = field(default_factory=list)
    _held_up: list[Outcome] = field(default_factory=list)
    _outcomes: dict[date, Outcome] = field(default_factory=dict)

    @property
    def store(self) -> Store:
        return Store(self.settings.lake)

    @property
    def outcomes(self) -> list[Outcome]:
        undated = [outcome for outcome in self._held_up if outcome.day is None]
        return [*(self._outcomes[day] for day in sorted(self._outcomes)), *undated]

    def survey(self) -> list[Delivery]:
        """Look through the inbox, and give the files that have to be read."""
        wanted = [each for each in list_inbox(self.settings, self.layout) if self._may_matter(each)]
        unread = [each for each in wanted if self.force or not self._take_known(each)]
        arriving = still_arriving([each.path for each in unread], self.settings.schedule.settle_s)
        self._held_up += [
            Outcome(each.named_day, "waiting", f"{each.path.name} is still being copied in.")
            for each in unread
            if each.path in arriving
        ]
        return [each for each in unread if each.path not in arriving]

    def has_work(self) -> bool:
        """If it has none, its outcomes are final."""
        if self.survey() or any(job.needs_run() or job.needs_page() for job in self.jobs()):
            return True
        has_results = any(outcome.is_good for outcome in self.outcomes)
        return has_results and not index_is_current(self.store, self.settings.reports)

    def take(self, file: TrackFile) -> None:
        self._files.append(file)

    def refuse(self, delivery: Delivery, reason: str) -> None:
        self._held_up.append(Outcome(delivery.named_day, "failed", reason))

    def jobs(self) -> list[Job]:
        """Enter the files in the lake, and give the days that have their tracks."""
        for notice in register(self.store, self.layout.code, self._files):
            progress.info("%s", notice)
        jobs = []
        for job in map(self._job, self._days()):
            obstacle = self._obstacle(job)
            self.note(obstacle or Outcome(job.day, "unchanged"))
            if obstacle is None:
                jobs.append(job)
        neighbours = [job for job in touched_neighbours(jobs) if job.day not in self._outcomes]
        return jobs + neighbours

    def note(self, outcome: Outcome) -> None:
        assert outcome.day is not None
        self._outcomes[outcome.day] = outcome
        if outcome.state == "failed":
            record_failure(self.store, self.layout.code, outcome.day, outcome.detail)

    def _may_matter(self, delivery: Delivery) -> bool:
        """A file with a date in its name is taken to hold that day, and at most to touch its neighbours."""
        named = date_in_name(delivery.path.name)
        return named is None or (self.first or named) - ONE_DAY <= named <= self.last + ONE_DAY

    def _take_known(self, delivery: Delivery) -> bool:
        try:
            file = None if is_in_transit(delivery.path) else delivery.known(self.store)
        except UserError:  # reading it will say what is wrong
            return False
        if file is not None:
            self.take(file)
        return file is not None

    def _job(self, day: date) -> Job:
        variant = variant_label(self.settings.plan, self.settings.plan)
        return Job(layout=self.layout, day=day, settings=self.settings, variant=variant, force=self.force)

    def _days(self) -> list[date]:
        if self.first is not None:
            return [self.first + step * ONE_DAY for step in range((self.last - self.first).days + 1)]
        delivered = {day for file in self._files for day in file.spans if not file.only_spills_into(day)}
        late = {day for day in delivered if day < self.last and self._has_new_tracks(self._job(day))}
        held_up = {each.day for each in self._held_up if each.day is not None and each.day < self.last}
        return sorted({self.last, *late, *held_up})

    def _has_new_tracks(self, job: Job) -> bool:
        result = job.result()
        if result is None or "tracks" in job.changes(result):
            return True
        return not page_path(self.settings.reports, result).exists()  # a run was cut short

    def _obstacle(self, job: Job) -> Outcome | None:
        """Half a day's files would give wrong totals, so one that is broken or on its way stops its day."""
        if held_up := [outcome for outcome in self._held_up if outcome.day == job.day]:
            return min(held_up, key=lambda outcome: outcome.state != "failed")
        if job.inputs().cover_the_day:
            return None
        skipped = (file for file in self._files if file.skipped and date_in_name(file.name) == job.day)
        reasons = [f"{file.name}: {file.skipped}" for file in skipped]
        return Outcome(job.day, "missing", " ".join(["The inbox has no tracks of this day.", *reasons[:2]]))
