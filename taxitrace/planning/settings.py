"""What to plan, and how."""

import re
from typing import TYPE_CHECKING, Literal

from pydantic import NonNegativeFloat, field_validator

from taxitrace.planning.scenarios import SCENARIOS
from taxitrace.runway.settings import MeteringSettings
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.settings import (
    CustomarySettings,
    GateChoiceSettings,
    PlannerSettings,
    RunwayChoiceSettings,
)
from taxitrace.traffic.motion import Motion

SCENARIO_NAMES = tuple(SCENARIOS)
if TYPE_CHECKING:
    ScenarioName = str
else:
    ScenarioName = Literal[SCENARIO_NAMES]


class PlanSettings(PlannerSettings):
    profile: Literal["calibrated", "paper"] = "calibrated"
    """Each flight moves as it was seen to, or all move and gains count as in Chen and Hanaoka (2022)."""
    scenarios: tuple[ScenarioName, ...] = SCENARIO_NAMES
    """Which scenarios to plan. `replay` is always among them, as every gain is measured from it."""
    hours: str | None = None
    """Plan only the movements whose runway time lies in this local span, such as `17:00-18:00`."""
    time_weight: NonNegativeFloat = 1.5
    """Metres of the objective per second since ready."""
    keep_directions: bool = False
    """Treat the taxiways that the day's traffic used one way as one-way, to see what that rule costs."""
    rules: Rulebook = Rulebook()
    motion: Motion = Motion()
    """Where the `calibrated` profile starts from, and what it keeps where the data is thin."""
    customary: CustomarySettings = CustomarySettings()
    runway_choice: RunwayChoiceSettings = RunwayChoiceSettings()
    gate_choice: GateChoiceSettings = GateChoiceSettings()
    metering: MeteringSettings = MeteringSettings()

    @field_validator("scenarios")
    @classmethod
    def _in_order_with_replay(cls, names: tuple[ScenarioName, ...]) -> tuple[ScenarioName, ...]:
        return tuple(name for name in SCENARIO_NAMES if name in names or name == "replay")

    @field_validator("hours")
    @classmethod
    def _as_a_span(cls, hours: str | None) -> str | None:
        if hours is None:
            return None
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in span_minutes(hours))


def span_minutes(hours: str) -> tuple[int, int]:
    """The start and end of a span such as `17:00-18:00`, in minutes of the local clock."""
    match = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?\s*", hours)
    if match is None:
        raise ValueError("write the hours as 17:00-18:00")
    start, end = (60 * int(match[group]) + int(match[group + 1] or 0) for group in (1, 3))
    if not start < end <= 24 * 60:
        raise ValueError("the hours must end after they start, and by 24:00")
    return start, end
