"""What each stage of a day depends on, apart from the tables that `flows/day.py` hands to it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from taxitrace.lake.store import Store
from taxitrace.runs.fingerprints import Fingerprint, fingerprint
from taxitrace.settings import Settings

# The files that are kept for a whole airport, by the name that `status` gives them.
AIRPORT_FILES: dict[str, Callable[[Store, str, bool], list[Path]]] = {
    "pushback policies": lambda store, airport, _: sorted(store.policies(airport).glob("*.toml")),
    "procedures": lambda store, airport, simulated: [store.procedures(airport, simulated)],
}
# The keys of [plan] that only one stage reads.
_OWN_PLAN_KEYS = {
    "scenarios": None,
    "runway_choice": "plan-runway_choice",
    "gate_choice": "plan-gate_choice",
    "metering": "plan-metered",
}


@dataclass(frozen=True)
class Stage:
    step: str  # its module in tasks/
    settings: tuple[str, ...] = ()  # the tables of taxitrace.toml that the stage reads
    files: tuple[str, ...] = ()  # keys of AIRPORT_FILES
    loads: tuple[str, ...] = ()  # packages that the stage loads by name, where no import shows them
    scenario: str | None = None

    @property
    def name(self) -> str:
        return f"{self.step}-{self.scenario}" if self.scenario else self.step

    @property
    def fingerprint(self) -> Fingerprint:
        return fingerprint(f"tasks.{self.step}", *self.loads)

    def visible(self, settings: Settings) -> Settings:
        """The settings, with None for every table that the stage does not declare.

        Reading such a table fails at once.
        """
        others = {key: None for key, reader in _OWN_PLAN_KEYS.items() if reader != self.name}
        undeclared = {name: None for name in Settings.model_fields if name not in self.settings}
        return settings.model_copy(update={"plan": settings.plan.model_copy(update=others)} | undeclared)


EXTRACT = Stage("extract", settings=("extract",))
LOG = Stage("log")  # in place of `extract`, on a day with no tracks
QUEUES = Stage("queues", settings=("plan",), files=("procedures",))
CALIBRATE = Stage("calibrate", settings=("plan",), files=("procedures",))
PLAN = Stage("plan", settings=("plan",))  # once for each scenario
VERIFY = Stage("verify", settings=("plan",))  # likewise
CHANGES = Stage("changes", settings=("plan",))
MERGE = Stage("merge")
ANALYSE = Stage("analyse", settings=("extract",))
HOT_SPOTS = Stage("hot_spots")
PUSHBACK = Stage("pushback", settings=("pushback", "plan"), files=("pushback policies",))
CAPACITY = Stage("capacity", settings=("capacity",))
COMPARE = Stage("compare", loads=("columns",))
CHECK = Stage("check", loads=("columns",))

STAGES = (
    EXTRACT,
    LOG,
    QUEUES,
    CALIBRATE,
    PLAN,
    VERIFY,
    CHANGES,
    MERGE,
    ANALYSE,
    HOT_SPOTS,
    PUSHBACK,
    CAPACITY,
    COMPARE,
    CHECK,
)
