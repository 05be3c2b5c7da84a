"""One airport-day to be brought up to date, and whether it already is."""

from datetime import date
from typing import Any

from taxitrace.lake.disk import Record
from taxitrace.lake.failures import last_failure
from taxitrace.lake.fingerprints import code_digest, digest, file_sha256
from taxitrace.lake.inputs import Inputs, day_inputs
from taxitrace.lake.layouts import Layout
from taxitrace.lake.results import Result, earlier_results, published
from taxitrace.lake.site import day_page, reference_days
from taxitrace.lake.stages import STAGES, Stage
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import ONE_DAY
from taxitrace.planning.settings import PlanSettings
from taxitrace.settings import Settings, named_files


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

    def settings_read(self, *stages: Stage) -> dict[str, Any]:
        names = {name for stage in stages for name in stage.settings}
        return self.settings.model_dump(mode="json", include=names)

    def settings_digest(self, *stages: Stage) -> str:
        """With the contents of the files that those settings name."""
        read = self.settings_read(*stages)
        files = named_files(self.settings.model_dump(include=set(read)))
        return digest(read, [file.is_file() and file_sha256(file, self.store.hashes) for file in files])

    def history(self, stage: Stage, simulated: bool) -> list[Result]:
        return earlier_results(self.store, self.layout.code, self.day, stage.history_days, simulated)

    def history_digest(self, stage: Stage, simulated: bool) -> str:
        earlier = self.history(stage, simulated)
        return digest([[result.manifest.tables.get(name) for name in stage.history] for result in earlier])

    def policies_digest(self) -> str:
        files = sorted(self.store.policies(self.layout.code).glob("*.toml"))
        return digest([(file.name, file.read_bytes()) for file in files])

    def basis(self, inputs: Inputs) -> dict[str, str]:
        """A hash of each thing that the day's figures depend on."""
        return {
            "tracks": inputs.digest,
            "layout": self.layout.sha256,
            "settings": self.settings_digest(*STAGES),
            "code": code_digest(),
            "pushback policies": self.policies_digest(),
            "earlier days": digest(
                [self.history_digest(each, inputs.simulated) for each in STAGES if each.history]
            ),
        }

    def changes(self, result: Result) -> list[str]:
        """What has changed since that result was made."""
        basis = self.basis(self.inputs())
        changed = [name for name, value in basis.items() if result.manifest.basis.get(name) != value]
        return changed if result.is_whole else [*changed, "stored files"]

    def is_stale(self) -> bool:
        result = self.result()
        return self.force or result is None or bool(self.changes(result))

    def needs_run(self) -> bool:
        """It is stale, or a run has yet to clear its last failure."""
        return self.is_stale() or (
            self.variant is None and bool(last_failure(self.store, self.layout.code, self.day))
        )

    def needs_page(self) -> bool:
        result = self.result()
        if self.force or result is None:
            return True
        return not day_page(self.settings.reports, result, reference_days(self.store, result)).is_current

    def as_published(self, result: Result) -> "Job":
        """The job of another result of this lake, with the layout and settings that it had."""
        made = result.manifest
        try:
            settings = Settings.model_validate(self.settings.model_dump() | made.settings)
        except ValueError:  # those of another version
            settings = self.settings
        return Job(layout=made.layout, day=made.day, settings=settings, variant=made.variant)


def touched_neighbours(jobs: list[Job]) -> list[Job]:
    """Published days next to these whose tracks have changed with them.

    Left as they are, they could lose a flight that taxis across midnight, or count it a second time.
    """
    days = {job.day for job in jobs}
    found = []
    for day in sorted({each + step for each in days for step in (-ONE_DAY, ONE_DAY)} - days):
        result = published(jobs[0].store, jobs[0].layout.code, day)
        if result and result.manifest.variant == jobs[0].variant:
            neighbour = jobs[0].as_published(result)
            if "tracks" in neighbour.changes(result) and neighbour.inputs().own:
                found.append(neighbour)
    return found


def variant_label(standing: PlanSettings, asked: PlanSettings) -> str | None:
    """Names what a run does otherwise than the settings file says, such as `milp_1700-1800`."""
    words = [
        asked.planner if asked.planner != standing.planner else "",
        asked.profile if asked.profile != standing.profile else "",
        "+".join(asked.scenarios) if asked.scenarios != standing.scenarios else "",
        (asked.hours or "").replace(":", ""),
    ]
    return "_".join(word for word in words if word) or None
