"""What every planner is given. Times are seconds since `Problem.epoch`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.customary import CustomaryNetwork
from taxitrace.traffic.motion import Motion
from taxitrace.traffic.runway_model import RunwayModel

OFF_MAP = -1
# Planners cut the network into short pieces, so a plan's ends lie up to this far from the observed ones.
END_TOLERANCE_M = 15.0


class Leg(NamedTuple):
    """A stretch of an observed route: a row of `route_legs`."""

    edge: int  # or OFF_MAP
    from_m: float
    to_m: float
    xy: FloatArray
    pushback: bool = False
    unseen: bool = False  # it bridges a hole in the track
    end_s: float = math.nan


@dataclass(frozen=True, eq=False)
class OwnMotion:
    """What a flight keeps of its observed taxi in every scenario."""

    pace: float  # its moving time over the fleet's
    pushback_s: float
    engine_start_s: float
    end_s: float  # the line-up or the parking
    kept_s: FloatArray  # by cell of its observed route: unexplained waits, and time lost unseen
    # Added to every gap that it keeps behind another runway movement. A landing's closes a tight slot.
    takeoff_lag_s: float = 0.0
    min_taxi_s: float = 0.0  # from ready to its take-off from the observed runway: see `replay.hindsight`


@dataclass(frozen=True, eq=False)
class Flight:
    """A movement with some taxiing to plan.

    An arrival's route starts where it left the pavement, and a departure's ends where its roll began.
    """

    movement_id: str
    departs: bool
    runway: str
    gate: str | None  # None when the route does not reach a stand
    route: tuple[Leg, ...]
    ready_s: float  # observed off-block, or leaving the runway
    runway_s: float  # observed start of the roll, or touchdown
    stand_s: float  # observed off-block or in-block
    runway_offset_m: float  # where the roll began, or the touchdown was
    wake_group: str = "D"
    wingspan_m: float = 36.0
    nearby_gate: str | None = None  # the stand that it used, if the route that was seen stops short of it
    own: OwnMotion | None = None  # without it, the flight moves as the fleet does

    @cached_property
    def partly_unseen(self) -> bool:
        return any(leg.unseen for leg in self.route)

    @property
    def enters_when_ready(self) -> bool:
        """A departure that was first seen away from its stand has no gate to be held at."""
        return self.departs and self.gate is None and self.own is not None

    @property
    def takeoff_lag_s(self) -> float:
        return self.own.takeoff_lag_s if self.own else 0.0

    @property
    def stand(self) -> str | None:
        """The stand that it holds. Where the route does not reach it, the route's end stands in for it."""
        return self.gate or self.nearby_gate


@dataclass(frozen=True)
class RunwayUse:
    """A movement seen only on the runway. It keeps its times, and the others keep clear."""

    movement_id: str
    departs: bool
    runway: str
    runway_s: float
    end_s: float  # a landing's; a take-off ends `takeoff_roll_s` after `runway_s`
    runway_offset_m: float = 0.0
    wake_group: str = "D"


class Constraint(StrEnum):
    """The rules that keep two flights apart."""

    SEPARATION = "separation"
    JUNCTION = "junction"
    RUNWAY = "runway"  # one user at a time
    SPACING = "spacing"  # between take-offs and landings


@dataclass(frozen=True)
class Exemption:
    """Two flights that were seen closer than a rule allows may be that close, there, in every scenario."""

    rule: Constraint
    leader: str
    follower: str
    allowed: float  # metres of separation, seconds of overlap on a runway, or else seconds of gap
    x_m: float = 0.0
    y_m: float = 0.0
    radius_m: float = math.inf


@dataclass(frozen=True)
class Scenario:
    """What a plan may change."""

    name: str
    keeps_routes: bool = False
    keeps_takeoff_order: bool = False  # on each runway
    keeps_procedures: bool = False  # the customary network, and the limits of `Problem.max_shift`
    frees_runway: bool = False  # of departures
    frees_gate: bool = False
    holds_at_gate: bool = False  # a departure waits on its stand by choice, not only when it must


REPLAY = Scenario("replay", keeps_routes=True, keeps_takeoff_order=True)
CUSTOMARY = Scenario("customary", keeps_procedures=True)
ROUTING = Scenario("routing")
RUNWAY_CHOICE = Scenario("runway_choice", frees_runway=True)
GATE_CHOICE = Scenario("gate_choice", frees_gate=True)
METERED = Scenario("metered", holds_at_gate=True)


@dataclass(frozen=True)
class Order:
    """What a scenario has decided for one flight before it is planned."""

    runway: str | None = None
    gate: str | None = None
    off_block_s: tuple[float, float] = (-math.inf, math.inf)  # for an arrival, in-block
    takeoff_s: tuple[float, float] = (-math.inf, math.inf)
    takeoff_rank: float | None = None  # ranked flights leave each physical runway in this order
    push_side: int = 0  # which way along the lane the tug pushes it from a new stand


@dataclass(frozen=True, eq=False)
class Problem:
    airport: Airport
    epoch: datetime
    flights: tuple[Flight, ...]
    runway_uses: tuple[RunwayUse, ...] = ()
    scenario: Scenario = ROUTING
    rules: Rulebook = field(default_factory=Rulebook)
    motion: Motion = field(default_factory=Motion)
    time_weight: float = 1.5  # metres of the objective per second
    closed_arcs: frozenset[int] = frozenset()  # treated as the wrong way of a one-way edge
    orders: Mapping[str, Order] = field(default_factory=dict)  # by movement
    other_flights: tuple[Flight, ...] = ()  # outside the planned hours: they only hold their stands
    refused: Mapping[str, str] = field(default_factory=dict)  # why each of these flights is not to be planned
    runway_model: RunwayModel = field(default_factory=RunwayModel)
    exemptions: tuple[Exemption, ...] = ()
    customary: CustomaryNetwork = field(default_factory=CustomaryNetwork)
    max_shift: int = 3  # places in a runway's take-off order, under today's procedures
    max_delay_s: float = 300.0  # behind a flight's end in the replay, likewise
    replay_s: Mapping[str, FloatArray] = field(default_factory=dict)  # by movement: `TimedPath.enter_s`

    @property
    def takeoff_shift(self) -> int:
        """How many places a ranked take-off may move."""
        return self.max_shift if self.scenario.keeps_procedures else 0
