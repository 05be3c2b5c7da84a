"""What one run has to do, and what became of each of its days.

The command line hands a `Work` to the flow.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.lake.failures import record_failure
from taxitrace.lake.inputs import register
from taxitrace.lake.layouts import Layout, read_layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import TrackFile
from taxitrace.runs import summary
from taxitrace.runs.airport import known_layout
from taxitrace.runs.job import DayStatus, Job
from taxitrace.runs.pages import index_is_current
from taxitrace.runs.sources import SourceFile
from taxitrace.settings import Settings


class Outcome(NamedTuple):
    day: date | None  # None for a file whose day is not known
    state: Literal["done", "unchanged", "missing", "waiting", "failed"]
    detail: str = ""

    @property
    def is_good(self) -> bool:
        return self.state in ("done", "unchanged")


class Work(ABC):
    """The days of one run, and which of them are due.

    The constructor decides that if it need not build the airport or read a file. Otherwise the flow does
    both, and then calls `decide`.
    """

    def __init__(self, settings: Settings, force: bool, sources: Sequence[SourceFile]) -> None:
        self.settings, self.force, self.store = settings, force, Store.at(settings.lake)
        self.layout = known_layout(settings)
        known = {source: self._known(source) for source in sources}
        self.files = [file for file in known.values() if file]
        self.unread = self._ready([source for source, file in known.items() if not file])
        self.jobs: list[Job] = []  # the days that have their tracks
        self.due: list[Job] = []  # the jobs whose stages have to run
        self.unpublished: set[date] = set()  # the days that failed as a whole
        self._outcomes: dict[date, Outcome] = {}
        self.is_decided = False
        if self.layout and not self.unread:
            self.decide(self.layout)

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[str, object]]:
        """What was asked for. Prefect's UI shows this as the flow's parameter."""

    def decide(self, layout: Layout) -> None:
        """Enter the files in the lake, and find the days and which of them are due."""
        self.layout = layout
        self.jobs = self._find_jobs(layout)
        statuses = {job.day: job.status() for job in self.jobs}
        self.due = [job for job in self.jobs if job.force or statuses[job.day].state != "done"]
        self._require_usable_procedures()
        self._outcomes |= {job.day: Outcome(job.day, "unchanged") for job in self.jobs}
        self._announce(statuses)
        self.is_decided = True

    def is_needed(self) -> bool:
        """Whether the flow has anything to do. If not, `outcomes` is final."""
        if not self.is_decided or self.due or self.pages_due():
            return True
        return bool(self.jobs) and not index_is_current(self.store, self.settings.reports)

    def pages_due(self) -> list[Job]:
        """The jobs whose page is out of date.

        A page also shows earlier days, so call this after publishing.
        """
        return [job for job in self.jobs if job.day not in self.unpublished and job.needs_page()]

    def succeeded(self, job: Job) -> None:
        """Record that a day was published. A day that lacks one of its parts still counts as failed."""
        result = job.result()
        missing = result and summary.missing(result.manifest)
        self._outcomes[job.day] = Outcome(job.day, "failed", missing) if missing else Outcome(job.day, "done")

    def failed(self, job: Job, reason: str) -> None:
        self._outcomes[job.day] = Outcome(job.day, "failed", reason)
        self.unpublished.add(job.day)
        if job.variant is None:
            record_failure(self.store, job.layout.code, job.day, reason)

    @property
    def outcomes(self) -> list[Outcome]:
        return [self._outcomes[day] for day in sorted(self._outcomes)]

    @abstractmethod
    def _find_jobs(self, layout: Layout) -> list[Job]: ...

    @abstractmethod
    def _ready(self, unread: list[SourceFile]) -> list[SourceFile]:
        """The unread files that can be read now."""

    @abstractmethod
    def _announce(self, statuses: dict[date, DayStatus]) -> None: ...

    def _require_usable_procedures(self) -> None:
        """Raise if a procedures file cannot be read, before a day without plans replaces a good result."""
        for layout, simulated in {(job.layout, job.inputs().simulated) for job in self.due}:
            if (path := self.store.procedures(layout.code, simulated)).is_file():
                from taxitrace.traffic.procedures_file import read_runway_use

                read_runway_use(path, read_layout(self.store, layout))

    def _register(self, layout: Layout) -> None:
        for warning in register(self.store, layout.code, self.files):
            progress.info("%s", warning)

    def _known(self, source: SourceFile) -> TrackFile | None:
        try:
            return source.known(self.settings, self.layout) if self.layout and not self.force else None
        except UserError:  # reading the file will say what is wrong
            return None
