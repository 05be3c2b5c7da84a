"""What binds particular flights, on top of the rulebook. Mappings are by movement."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from taxitrace.common.arrays import FloatArray
from taxitrace.traffic.customary import CustomaryNetwork

OFF_MAP = -1
# Planners cut the network into short pieces, so a plan's ends lie up to this far from a known route's.
END_TOLERANCE_M = 15.0


class Leg(NamedTuple):
    """A stretch of a known route, on one edge or off the map."""

    edge: int  # or OFF_MAP
    from_m: float
    to_m: float
    xy: FloatArray
    pushback: bool = False
    unseen: bool = False  # the leg bridges a hole in the track
    end_s: float = math.nan


@dataclass(frozen=True, eq=False)
class KnownRoute:
    """A route that is legal for its flight, whatever the map says.

    Every plan keeps the route's pushback or runway exit, and every leg up to the last unseen leg.
    """

    legs: tuple[Leg, ...]

    @cached_property
    def partly_unseen(self) -> bool:
        return any(leg.unseen for leg in self.legs)


class Limit(NamedTuple):
    seconds: float
    reason: str


class Constraint(StrEnum):
    """The rules that keep two flights apart."""

    SEPARATION = "separation"
    JUNCTION = "junction"
    RUNWAY = "runway"  # one user at a time
    SPACING = "spacing"  # between take-offs and landings


class Shown(NamedTuple):
    """What the track points show of two flights, in the unit of `Exemption.allowed`."""

    figure: float
    error: float


@dataclass(frozen=True)
class Exemption:
    """Lets two flights that were seen closer than a rule allows be that close, at that place only.

    An exemption holds in every scenario.
    """

    rule: Constraint
    leader: str
    follower: str
    time_s: float  # when the two flights were seen to meet
    allowed: float  # metres of separation, seconds of overlap on a runway, or else seconds of gap
    x_m: float = 0.0
    y_m: float = 0.0
    radius_m: float = math.inf
    shown: Shown | None = None  # None if either flight was unseen


@dataclass(frozen=True, eq=False)
class Restrictions:
    routes: Mapping[str, KnownRoute] = field(default_factory=dict)
    # By cell of the known route: waits that no traffic explains, and time that was lost unseen.
    kept_waits_s: Mapping[str, FloatArray] = field(default_factory=dict)
    earliest_takeoffs: Mapping[str, Limit] = field(default_factory=dict)
    latest_ends: Mapping[str, Limit] = field(default_factory=dict)  # the start of the roll, or the in-block
    # A departure adds these seconds to every gap that it keeps behind another runway movement.
    takeoff_lags: Mapping[str, Limit] = field(default_factory=dict)
    # Take-offs must go this much further ahead of a landing, which closes the slot before it.
    closed_slots: Mapping[str, Limit] = field(default_factory=dict)
    closed_arcs: frozenset[int] = frozenset()  # treated as the wrong way of a one-way edge
    exemptions: tuple[Exemption, ...] = ()
    refused: Mapping[str, str] = field(default_factory=dict)  # the reason not to plan a flight
    # `customary` and `max_shift` bind only a scenario that keeps today's procedures.
    customary: CustomaryNetwork = field(default_factory=CustomaryNetwork)
    max_shift: int = 3  # places in a runway's take-off order

    def extra_gap_s(self, movement_id: str) -> float:
        """The seconds added to any gap from another runway movement to this movement."""
        limit = self.takeoff_lags.get(movement_id) or self.closed_slots.get(movement_id)
        return limit.seconds if limit else 0.0
