"""The settings of each planner and each choice."""

import math
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from taxitrace.common.section import Section


class SearchSettings(Section):
    sweeps: NonNegativeInt = 8
    """How often the improvement goes over the delayed flights. 0 keeps the first plan."""
    min_groups: NonNegativeInt = 1000
    """A small problem gets more sweeps, until this many groups of flights have been planned again."""
    reorder_takeoffs: bool = True
    """Try the best order of each short queue of take-offs."""


class CustomarySettings(Section):
    max_shift: NonNegativeInt = 3
    """How many places a take-off may move in its runway's order."""
    max_delay_s: NonNegativeFloat = 300.0
    """How much later than in the replay a flight may end."""


class RunwayChoiceSettings(Section):
    in_use_s: NonNegativeFloat = 900.0
    """A runway is in use for this long before and after a take-off that was seen on it."""
    takeoffs_per_hour: PositiveInt = 30
    """A runway's capacity in any 60 minutes, or the most that it was seen to take if that is more."""
    takeoffs_per_hour_by_runway: dict[str, NonNegativeInt] = Field(default_factory=dict)
    """The capacity of single runways, such as `{ "16L" = 24 }`. No flight is added beyond it."""


class GateChoiceSettings(Section):
    buffer_s: NonNegativeFloat = 600.0
    """Between two aircraft on one stand, unless the day had less."""
    kept_terminals: tuple[str, ...] = ()
    """Terminals that exchange no flights with the others. International stands never do."""
    sweeps: PositiveInt = 3
    """How often a large airport's stands are dealt into blocks, each solved exactly."""


class MilpSettings(Section):
    steps: PositiveInt = 5
    """K: how many steps from junction to junction each aircraft plans in one horizon."""
    period_s: PositiveFloat = 50.0
    """T: how much of a horizon's plan is carried out before the next one."""
    virtual_wait_s: NonNegativeFloat = 120.0
    """Charged to a departure whose K steps stop short of its take-off. 0 turns the charge off."""
    routes: PositiveInt = 4
    """The most routes that an aircraft chooses between in one horizon."""
    node_limit: PositiveInt = 2000
    """Branch-and-bound nodes for one solve. This limit gives the same plan on any machine."""
    time_limit_s: PositiveFloat = 60.0
    """For one solve. A plan that met this limit depends on the machine, and says so."""


class TimespaceSettings(Section):
    period_s: float = Field(default=10.0, ge=1, le=60)
    """The model's time step. Every delay is a whole number of steps."""
    routes: PositiveInt = 3
    """The most routes that a flight chooses between."""
    hold_spacing_m: PositiveFloat = 800.0
    """A route has a holding point in each stretch of this length, and one short of each runway."""
    max_delay_s: float = Field(default=3600.0, ge=0, le=4 * 3600)
    """A flight that would wait longer than this in all is not planned."""
    priorities: dict[str, PositiveFloat] = Field(default_factory=dict)
    """By `movement_id`: how many times a flight's distance and time count. The others count once."""
    speeds_mps: dict[str, PositiveFloat] = Field(default_factory=dict)
    """By `movement_id`: a flight's top speed, where that is below the limits."""
    update_s: PositiveFloat = 120.0
    """From one planning update to the next."""
    planning_horizon_s: PositiveFloat = 420.0
    """An update plans the flights that are ready within this time, each to its end."""
    freezing_horizon_s: NonNegativeFloat = 120.0
    """An update changes nothing that is planned to happen within this time."""
    leeway_s: NonNegativeFloat = 180.0
    """How much earlier or later one update may move a flight."""
    max_flights: PositiveInt = 12
    """How many flights one model may move. The newest flights are chosen."""
    gap: NonNegativeFloat = 10.0
    """A solution is optimal when none can be better by more than this many metres of the objective."""
    node_limit: PositiveInt = 200
    """Branch-and-bound nodes for one solve. This limit gives the same plan on any machine."""
    time_limit_s: PositiveFloat = 300.0
    """For one solve. A plan that met this limit depends on the machine, and says so."""

    @model_validator(mode="after")
    def _horizons_leave_no_gap(self) -> Self:
        if self.update_s > self.planning_horizon_s:
            raise ValueError("update_s must not exceed planning_horizon_s, or flights would start unplanned")
        return self

    def periods(self, seconds: float) -> int:
        """Rounded up."""
        return math.ceil(seconds / self.period_s)


class PlannerSettings(Section):
    """The part of `[plan]` that the planners read."""

    planner: Literal["search", "milp", "timespace"] = "search"
    """Which planner finds the routes and times."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """One seed gives one result."""
    search: SearchSettings = SearchSettings()
    milp: MilpSettings = MilpSettings()
    timespace: TimespaceSettings = TimespaceSettings()
