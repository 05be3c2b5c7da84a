"""The routes that a flight may choose between, and the timed path that a planner gives the flight."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.model.plan import Horizons
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.network.kept_waits import KeptWaits
from taxitrace.traffic.demand import Flight

NO_CELLS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class RoutingConstraints:
    """A flight follows `head`, then enters one of `starts` and finds a way to one of `goals`."""

    flight: Flight
    runway: str  # the flight's own, unless an order names another
    gate: str | None
    reference: IntArray  # the cells of its known route, or else only its head
    head: IntArray
    pushback_count: int  # leading cells moved by the tug
    rapid_count: int  # leading cells on which a rapid exit's speed applies
    fixed_count: int  # leading cells that a landing rolls through without a stop, to clear its runway
    kept: KeptWaits
    move_set: int  # its position in `Surface.move_sets`
    partly_unseen: bool
    extra_gap_s: float  # see `Restrictions.extra_gap_s`
    end_window_s: tuple[float, float]  # the earliest and latest start of the roll, or in-block
    free_stand_s: tuple[float, float] = (
        -np.inf,
        np.inf,
    )  # the span in which logged flights with no track leave the stand free
    order: Order = field(default_factory=Order)
    settled: bool = False  # the head is the whole route
    starts: IntArray = field(default_factory=NO_CELLS.copy)
    goals: IntArray = field(default_factory=NO_CELLS.copy)
    own_moves: IntArray = field(default_factory=NO_CELLS.copy)  # not open, but legal for this flight

    def held_to(self, cells: IntArray) -> "RoutingConstraints":
        """A copy in which `cells` is the flight's only route."""
        return replace(self, head=cells, settled=True, starts=NO_CELLS, goals=NO_CELLS, own_moves=NO_CELLS)

    @property
    def pace(self) -> float:
        return self.flight.own.pace if self.flight.own else 1.0

    @property
    def takeoff_window_s(self) -> tuple[float, float]:
        from_s, by_s = self.order.takeoff_s
        return max(from_s, self.end_window_s[0]), min(by_s, self.end_window_s[1])

    @property
    def stand_window_s(self) -> tuple[float, float]:
        """The earliest and latest off-block or in-block."""
        (from_s, by_s), flight = self.order.off_block_s, self.flight
        from_s, by_s = max(from_s, self.free_stand_s[0]), min(by_s, self.free_stand_s[1])
        if not flight.departs:
            return from_s, min(by_s, self.end_window_s[1])
        return from_s, min(by_s, flight.ready_s) if flight.enters_when_ready else by_s


@dataclass(frozen=True, eq=False)
class TimedPath:
    """A flight's cells, with the time at which it enters each."""

    cells: IntArray
    # When the flight enters each cell, then starts its roll or is in-block. Spare time is spent mid-cell.
    enter_s: FloatArray


def routes_of(timed_paths: Mapping[int, TimedPath]) -> dict[int, IntArray]:
    return {index: each.cells for index, each in timed_paths.items()}


@dataclass(frozen=True, eq=False)
class Start:
    """The timed paths that a planner starts from, by position in `Surface.routings`. Both may be empty."""

    kept: Mapping[int, TimedPath] = field(default_factory=dict)  # free of conflicts with each other
    earlier: Mapping[int, TimedPath] = field(default_factory=dict)  # the whole plan that `kept` is a part of


@dataclass(frozen=True, eq=False)
class Timetable:
    """A planner's answer, by position in `Surface.routings`. Positions hold across a day's scenarios."""

    timed_paths: dict[int, TimedPath]
    reasons: dict[int, str]  # why each of the other flights has no timed path
    horizons: Horizons = field(default_factory=Horizons)
