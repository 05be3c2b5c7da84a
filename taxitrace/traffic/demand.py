"""The demand: who goes from where to where, when, and how fast. Times are seconds since `Demand.epoch`."""

from dataclasses import dataclass, field
from datetime import datetime

from taxitrace.traffic.motion import Motion


@dataclass(frozen=True)
class OwnMotion:
    """How one flight moves, where that differs from the fleet."""

    pace: float  # its moving time over the fleet's
    pushback_s: float
    engine_start_s: float
    end_s: float  # the line-up or the parking


@dataclass(frozen=True)
class RunwayExit:
    """Where a landing leaves its runway."""

    arcs: tuple[int, ...]  # from the runway's axis until the aircraft is clear of the runway
    xy: tuple[float, ...]  # at the pavement's edge
    turn: tuple[float, float] | None = (
        None  # before a backtrack: how far down the runway, and how long after touchdown
    )


@dataclass(frozen=True, eq=False)
class Flight:
    """A movement that taxis: from the pavement's edge to a stand, or from a stand to its take-off roll.

    A landing keeps its times. The other times say only in which order flights use a runway or a stand.
    """

    movement_id: str
    departs: bool
    runway: str
    gate: str | None  # None if the taxi does not reach a stand
    ready_s: float  # the earliest off-block, or when a landing leaves the runway
    runway_s: float  # the start of the roll, or the touchdown
    stand_s: float  # the off-block or in-block
    runway_offset_m: float  # how far down the runway the roll may start, or the touchdown is
    wake_group: str = "D"
    wingspan_m: float = 36.0
    nearby_gate: str | None = None  # the stand that it uses, if its taxi stops short of it
    own: OwnMotion | None = None  # None if it moves as the fleet does
    exit: RunwayExit | None = None  # a landing needs either this or a known route
    airline: str | None = None  # these two are known only from a flight log
    route: str | None = None  # a departure's, through the air

    @property
    def enters_when_ready(self) -> bool:
        """A departure that starts away from its stand has no gate to be held at."""
        return self.departs and self.gate is None and self.own is not None

    @property
    def stand(self) -> str | None:
        """The stand that the flight holds, whether or not its taxi reaches it."""
        return self.gate or self.nearby_gate


@dataclass(frozen=True)
class RunwayUse:
    """A movement that only uses a runway. It keeps its times, and the flights keep clear of it."""

    movement_id: str
    departs: bool
    runway: str
    runway_s: float
    end_s: float  # of a landing. A take-off ends `takeoff_roll_s` after `runway_s`.
    runway_offset_m: float = 0.0
    wake_group: str = "D"
    logged: bool = False  # only a flight log has it


@dataclass(frozen=True, eq=False)
class Demand:
    epoch: datetime
    flights: tuple[Flight, ...]
    runway_uses: tuple[RunwayUse, ...] = ()
    other_flights: tuple[Flight, ...] = ()  # outside the planned hours: they only hold their stands
    motion: Motion = field(default_factory=Motion)  # of the fleet
    logged_flights: tuple[Flight, ...] = ()  # with no taxiing in the tracks: they too only hold their stands

    @property
    def stand_holders(self) -> tuple[Flight, ...]:
        return (*self.flights, *self.other_flights, *self.logged_flights)
