"""One airport-day to be brought up to date, and its status."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from taxitrace.lake.disk import Record
from taxitrace.lake.failures import last_failure
from taxitrace.lake.hashes import digest, file_sha256
from taxitrace.lake.inputs import Inputs, day_inputs
from taxitrace.lake.layouts import Layout
from taxitrace.lake.results import Result, published
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import ONE_DAY
from taxitrace.planning.settings import PlanSettings
from taxitrace.runs import summary
from taxitrace.runs.pages import day_page, reference_days
from taxitrace.runs.stages import AIRPORT_FILES, STAGES, Stage
from taxitrace.settings import Settings, named_files


@dataclass(frozen=True)
class DayStatus:
    """A day's state, as `taxitrace status` shows it. A run takes every day that is not `done`."""

    result: Result | None
    changes: tuple[str, ...]  # what has changed since `result` was made
    failure: str | None  # of the last run, or of a part of it

    @property
    def state(self) -> Literal["done", "stale", "failed", "pending"]:
        if self.failure:
            return "failed"
        return "pending" if self.result is None else "stale" if self.changes else "done"


class Job(Record):
    layout: Layout
    day: date
    settings: Settings
    variant: str | None = None
    force: bool = False

    def __str__(self) -> str:
        return f"{self.layout.code} {self.day}" + (f" ({self.variant})" if self.variant else "")

    @property
    def store(self) -> Store:
        return Store(self.settings.lake)

    def inputs(self) -> Inputs:
        return day_inputs(self.store, self.layout, self.day)

    def result(self) -> Result | None:
        result = published(self.store, self.layout.code, self.day, self.variant)
        return result if result and result.manifest.variant == self.variant else None

    def status(self) -> DayStatus:
        result = self.result()
        failure = None if self.variant else last_failure(self.store, self.layout.code, self.day)
        if result is None:
            return DayStatus(None, (), failure)
        made = result.manifest
        changes = [
            name
            for name, now in self.fingerprints(self.inputs()).items()
            if made.fingerprints.get(name, now) != now
        ]
        changes += [] if result.is_whole else ["stored files"]
        failure = f"{failure} The last good result stands." if failure else summary.missing(made)
        return DayStatus(result, tuple(changes), failure)

    def needs_page(self) -> bool:
        result = self.result()
        if self.force or result is None:
            return True
        return not day_page(self.settings.reports, result, reference_days(self.store, result)).is_current

    def fingerprints(self, inputs: Inputs) -> dict[str, str]:
        """A hash of each thing that the day's figures depend on."""
        return {
            **inputs.fingerprints,
            "layout": self.layout.sha256,
            "settings": self._settings_digest(self.settings_read()),
            "code": digest([stage.fingerprint.code for stage in STAGES]),
            "libraries": digest([stage.fingerprint.libraries for stage in STAGES]),
            **{name: self._files_digest(name, inputs) for name in AIRPORT_FILES},
        }

    def stage_fingerprint(self, stage: Stage, inputs: Inputs) -> str:
        """A hash of all that one stage depends on, apart from its input tables."""
        return digest(
            stage.name,
            stage.fingerprint,
            self.layout.sha256,
            self._settings_digest(stage.visible(self.settings).model_dump(warnings=False)),
            [self._files_digest(name, inputs) for name in stage.files],
        )

    def settings_read(self, mode: Literal["python", "json"] = "python") -> dict[str, Any]:
        names = {name for stage in STAGES for name in stage.settings}
        return self.settings.model_dump(mode=mode, include=names)

    def as_published(self, result: Result) -> "Job":
        """The job that made `result`, with the layout and settings of that time."""
        made = result.manifest
        try:
            settings = Settings.model_validate(self.settings.model_dump() | made.settings)
        except ValueError:  # the settings come from another version
            settings = self.settings
        return Job(layout=made.layout, day=made.day, settings=settings, variant=made.variant)

    def _settings_digest(self, values: dict[str, Any]) -> str:
        """A hash of these settings, and of the contents of the files that they name."""
        files = named_files(values)
        return digest(values, [file.is_file() and file_sha256(file, self.store.hashes) for file in files])

    def _files_digest(self, name: str, inputs: Inputs) -> str:
        files = AIRPORT_FILES[name](self.store, self.layout.code, inputs.simulated)
        return digest([(file.name, file.read_bytes()) for file in files if file.is_file()])


def touched_neighbours(jobs: list[Job]) -> list[Job]:
    """Jobs for the published days next to `jobs` whose input files have changed too.

    If those days were not run again, a flight that taxis across midnight could be lost or counted twice.
    """
    days = {job.day for job in jobs}
    found = []
    for day in sorted({each + step for each in days for step in (-ONE_DAY, ONE_DAY)} - days):
        result = published(jobs[0].store, jobs[0].layout.code, day)
        if result and result.manifest.variant == jobs[0].variant:
            neighbour = jobs[0].as_published(result)
            inputs = neighbour.inputs()
            if inputs.own and inputs.differ_from(result.manifest.fingerprints):
                found.append(neighbour)
    return found


def variant_label(configured: PlanSettings, asked: PlanSettings) -> str | None:
    """A name for how a run differs from the settings file, such as `milp_1700-1800`. None if it does not."""
    words = [
        asked.planner if asked.planner != configured.planner else "",
        asked.profile if asked.profile != configured.profile else "",
        "+".join(asked.scenarios) if asked.scenarios != configured.scenarios else "",
        (asked.hours or "").replace(":", "") if asked.hours != configured.hours else "",
    ]
    return "_".join(word for word in words if word) or None
