"""What every planner is given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from taxitrace.airport.model import Airport
from taxitrace.taxi.model.restrictions import Restrictions
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.scenario import ROUTING, Scenario
from taxitrace.traffic.demand import Demand
from taxitrace.traffic.runway_model import RunwayModel

NO_LANE_PUSH = -1  # a `push_side`: on a lane with a dead end, the tug turns the aircraft at the stand's mouth


@dataclass(frozen=True)
class Order:
    """What a scenario has decided for one flight before the flight is planned."""

    runway: str | None = None
    gate: str | None = None
    # (earliest, latest); for an arrival, the in-block.
    off_block_s: tuple[float, float] = (-math.inf, math.inf)
    takeoff_s: tuple[float, float] = (-math.inf, math.inf)
    takeoff_rank: float | None = None  # ranked flights leave each physical runway in order of rank
    push_side: int = 0  # which way along the lane the tug pushes the aircraft from a new stand


@dataclass(frozen=True, eq=False)
class Problem:
    airport: Airport
    demand: Demand
    restrictions: Restrictions = field(default_factory=Restrictions)
    rules: Rulebook = field(default_factory=Rulebook)
    runway_model: RunwayModel = field(default_factory=RunwayModel)
    scenario: Scenario = ROUTING
    orders: Mapping[str, Order] = field(default_factory=dict)  # by movement
    time_weight: float = 1.5  # metres of the objective per second

    @property
    def takeoff_shift(self) -> int:
        """How many places a ranked take-off may move."""
        return self.restrictions.max_shift if self.scenario.keeps_procedures else 0
