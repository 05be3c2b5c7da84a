"""The work of a backfill or of the daily run: a range of days from the inbox."""

from collections.abc import Iterator, Sequence
from datetime import date

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.files.dates import date_in_name
from taxitrace.lake.failures import record_failure
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import ONE_DAY
from taxitrace.runs.airport import no_map_error
from taxitrace.runs.inbox import list_inbox, still_arriving
from taxitrace.runs.job import DayStatus, Job, touched_neighbours
from taxitrace.runs.pages import page_path
from taxitrace.runs.sources import SourceFile, is_carats_name
from taxitrace.runs.work import Outcome, Work
from taxitrace.settings import Settings

_NAMED_AT_MOST = 5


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


class Batch(Work):
    """The days from `first` to `last`.

    With no `first`, this is a daily run: the `last` day, and any earlier day whose files came or changed.
    """

    def __init__(self, settings: Settings, first: date | None, last: date, force: bool = False) -> None:
        require_in_order(first or last, last)
        self.first, self.last = first, last
        self._held_up: list[Outcome] = []
        sources = [] if self._is_from_the_lake(settings) else list_inbox(settings)
        super().__init__(settings, force, [each for each in sources if self._may_matter(each, settings)])

    def __iter__(self) -> Iterator[tuple[str, object]]:
        yield from {"airport": self.settings.airport, "first": self.first, "last": self.last}.items()

    @property
    def outcomes(self) -> list[Outcome]:
        return [*super().outcomes, *(outcome for outcome in self._held_up if outcome.day is None)]

    def refuse(self, source: SourceFile, reason: str) -> None:
        self._held_up.append(Outcome(source.named_day, "failed", reason))

    def require_done(self) -> None:
        if not all(outcome.is_good for outcome in self.outcomes):
            raise DaysNotDoneError(self.outcomes)

    def _is_from_the_lake(self, settings: Settings) -> bool:
        """Whether to renew days from the lake's copy of their tracks. Days that `run` added need no inbox."""
        if self.first is None or settings.inbox.exists() or settings.inbox.name != Settings().inbox.name:
            return False
        return any(self.first <= day <= self.last for _, day in Store.at(settings.lake).known_days())

    def _may_matter(self, source: SourceFile, settings: Settings) -> bool:
        """Whether a file may hold any of the batch's days.

        Tracks with a date in their name are taken to hold that day, and at most to touch its neighbours. A
        log may be named by its first day or by the day of its export, so any log may matter.
        """
        named = date_in_name(source.path.name)
        if named is None or (self.first or named) - ONE_DAY <= named <= self.last + ONE_DAY:
            return True
        if is_carats_name(source.path):
            return False
        from taxitrace.logs.read import looks_like_log

        return looks_like_log(source.path, settings.flights)

    def _ready(self, unread: list[SourceFile]) -> list[SourceFile]:
        arriving = still_arriving([each.path for each in unread], self.settings.orchestration.settle_s)
        self._held_up += [
            Outcome(each.named_day, "waiting", f"{each.path.name} is still being copied in.")
            for each in unread
            if each.path in arriving
        ]
        return [each for each in unread if each.path not in arriving]

    def _find_jobs(self, layout: Layout) -> list[Job]:
        if not layout.has_map and not self._has_a_log(layout):
            raise UserError(
                f"{no_map_error(layout.code)}\nIf the inbox has a flight log, its columns were not "
                "recognised. `taxitrace run --flights FILE` shows how to name them."
            )
        self._register(layout)
        days, jobs = self._days(layout), []
        for day in days:
            job = self._job(layout, day)
            if obstacle := self._obstacle(job):
                self._outcomes[day] = obstacle
                if obstacle.state == "failed":
                    record_failure(self.store, layout.code, day, obstacle.detail)
            else:
                jobs.append(job)
        return jobs + [job for job in touched_neighbours(jobs) if job.day not in days]

    def _announce(self, statuses: dict[date, DayStatus]) -> None:
        """Print the warnings of newly read logs, which concern no single day.

        The closing table covers the days.
        """
        read = [
            file
            for file in self.files
            if file.is_log and any(each.path.name == file.name for each in self.unread)
        ]
        for file in read:
            for warning in [f"Skipped {file.name}: {file.skipped}"] if file.skipped else file.warnings:
                progress.info("%s", warning)

    def _has_a_log(self, layout: Layout) -> bool:
        in_lake = any(code == layout.code for code, _ in self.store.known_days())
        return in_lake or any(file.is_log for file in self.files) or bool(self._held_up and not self.files)

    def _job(self, layout: Layout, day: date) -> Job:
        return Job(layout=layout, day=day, settings=self.settings, force=self.force)

    def _days(self, layout: Layout) -> list[date]:
        if self.first is not None:
            return [self.first + step * ONE_DAY for step in range((self.last - self.first).days + 1)]
        delivered = {day for file in self.files for day in file.spans if not file.only_spills_into(day)}
        late = {day for day in delivered if day < self.last and self._has_new_files(self._job(layout, day))}
        held_up = {each.day for each in self._held_up if each.day is not None and each.day < self.last}
        return sorted({self.last, *late, *held_up})

    def _has_new_files(self, job: Job) -> bool:
        result = job.result()
        if result is None or job.inputs().differ_from(result.manifest.fingerprints):
            return True
        return not page_path(self.settings.reports, result).exists()  # a run was cut short

    def _obstacle(self, job: Job) -> Outcome | None:
        """The outcome of a day that cannot be run, or None.

        Half a day's files would give wrong totals, so a broken or still arriving file stops its day.
        """
        if held_up := [outcome for outcome in self._held_up if outcome.day == job.day]:
            return min(held_up, key=lambda outcome: outcome.state != "failed")
        if job.inputs().cover_the_day:
            return None
        skipped = (file for file in self.files if file.skipped and date_in_name(file.name) == job.day)
        reasons = [f"{file.name}: {file.skipped}" for file in skipped]
        return Outcome(job.day, "missing", " ".join(["The inbox has no tracks of this day.", *reasons[:2]]))
