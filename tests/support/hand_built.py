"""A small airport and plans written by hand, for the checker's tests. No planner has a part in them.

           B1 ------------- B4 <------- B2
           |      S1  S2 S3 S4          |
           |      |   |  |  |           |
   A0 ---- A1 --- P1--P2-P3-P4 -------- A2 -- A3 ----|-- A4
   |       |                           /      |      |   |
09 R0 ==== R1 ======================= R2 ==== R3 ====|== R4 27
                                              |      |
                                              Z    18/36
"""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import shapely

from support.problems import changed
from taxitrace.airport.model import Airport, Edge, EdgeKind, Projection, Runway, Stand
from taxitrace.taxi.checker import check
from taxitrace.taxi.model.plan import Phase, Plan, Trajectory
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import OFF_MAP, KnownRoute, Leg
from taxitrace.traffic.demand import Demand, Flight
from taxitrace.traffic.motion import Motion

NODES = {
    **{"R0": (0, 0), "R1": (400, 0), "R2": (1500, 0), "R3": (2000, 0), "R4": (3000, 0), "Z": (2000, -200)},
    **{"A0": (0, 200), "A1": (400, 200), "A2": (1700, 200), "A3": (2000, 200), "A4": (3000, 200)},
    **{"P1": (600, 200), "P2": (800, 200), "P3": (820, 200), "P4": (1000, 200)},
    **{"S1": (600, 300), "S2": (800, 300), "S3": (820, 300), "S4": (1000, 300)},
    **{"B1": (400, 500), "B4": (1000, 500), "B2": (1700, 500)},
}
LINES = [
    ("R0 R1 R2 R3 R4", EdgeKind.RUNWAY, "09/27"),
    ("R0 A0 A1 P1 P2 P3 P4 A2 A3 A4 R4", EdgeKind.TAXIWAY, "A"),
    ("R1 A1 B1", EdgeKind.TAXIWAY, "C"),
    ("Z R3 A3", EdgeKind.TAXIWAY, "D"),
    ("A2 B2", EdgeKind.TAXIWAY, "E"),
    ("B2 B4", EdgeKind.TAXIWAY, "one-way"),
    ("B4 B1", EdgeKind.APRON, "B"),
    ("R2 A2", EdgeKind.RAPID_EXIT, "X"),
    *((f"S{number} P{number}", EdgeKind.STAND, f"S{number}") for number in (1, 2, 3)),
    ("B4 S4 P4", EdgeKind.STAND, "S4"),
]
NUMBER = {name: number for number, name in enumerate(NODES)}
AIRPORT = Airport(
    code="TEST",
    name="Test",
    timezone="UTC",
    elevation_ft=0,
    projection=Projection(0, 0),
    node_xy=np.array(list(NODES.values()), float),
    edges=tuple(
        Edge(NUMBER[a], NUMBER[b], np.array([NODES[a], NODES[b]], float), kind, name, name == "one-way")
        for nodes, kind, name in LINES
        for a, b in pairwise(nodes.split())
    ),
    stands=tuple(Stand(f"S{n}", NUMBER[f"S{n}"], NUMBER[f"P{n}"], max_wingspan_m=40.0) for n in (1, 2, 3, 4)),
    runways=(
        Runway(("09", "27"), np.array([(0.0, 0), (3000, 0)]), 45),
        Runway(("36", "18"), np.array([(2800.0, -1000), (2800, 1000)]), 45),
        Runway(("08", "26"), np.array([(0.0, -900), (2000, -900)]), 45),
    ),
)
MOTION = Motion(
    taxiway_mps=10, apron_mps=5, stand_mps=2, rapid_exit_mps=20, pushback_mps=1, turn_s=0, engine_start_s=60
)
SPEED_MPS = {EdgeKind.APRON: 5, EdgeKind.STAND: 2}


def edge_under(start, end):
    """The edge that both points lie within 3 m of."""
    off_m = np.maximum(*(shapely.distance(AIRPORT.edge_lines, shapely.Point(xy)) for xy in (start, end)))
    return int(off_m.argmin()) if off_m.min() <= 3 else OFF_MAP


@dataclass(frozen=True)
class To:
    """A move that takes a given time."""

    place: object
    seconds: float


@dataclass(frozen=True)
class Trip:
    """`path` holds places (a node's name, or x and y), reached at the speed limit, and waits in seconds."""

    name: str
    departs: bool
    path: tuple
    ready_s: float = 0.0
    gate: str | None = None
    runway: str = "09"
    pushed_legs: int = 0
    hold_s: float = 0.0  # from ready to the first move
    parking_s: float = 5.0
    roll_s: float = 35.0
    wake_group: str = "D"
    wingspan_m: float = 36.0

    def but(self, *path, **changes):
        return replace(self, path=path or self.path, **changes)

    def _taxiing(self):
        """The time and place of each vertex, and the phase and edge of each leg."""
        time_s, xy = [self.ready_s + self.hold_s], [NODES.get(self.path[0], self.path[0])]
        phases, edges = [], []
        for index, step in enumerate(self.path[1:]):
            move = To(xy[-1], step) if isinstance(step, int | float) else step
            place = move.place if isinstance(move, To) else move
            place = NODES.get(place, place)
            edge, pushed = edge_under(xy[-1], place), index < self.pushed_legs
            speed_mps = 1 if pushed else SPEED_MPS.get(edge != OFF_MAP and AIRPORT.edges[edge].kind, 10)
            seconds = move.seconds if isinstance(move, To) else math.dist(xy[-1], place) / speed_mps
            time_s.append(time_s[-1] + seconds)
            xy.append(place)
            phases.append(Phase.PUSHBACK if pushed else Phase.TAXI)
            edges.append(edge)
        if self.gate and not self.departs:
            time_s[-1] += self.parking_s
        return time_s, np.array(xy, float), phases, edges

    @property
    def end_s(self):
        return self._taxiing()[0][-1]

    def ending_at(self, end_s):
        return self.but(ready_s=self.ready_s + end_s - self.end_s)

    def trajectory(self):
        time_s, xy, phases, edges = self._taxiing()
        rows, direction = list(zip(time_s, xy, phases, edges, strict=False)), AIRPORT.directions[self.runway]
        if self.departs:
            if self.gate and self.hold_s > 0:
                rows.insert(0, (self.ready_s, xy[0], Phase.STAND, OFF_MAP))
            rows.append((time_s[-1], xy[-1], Phase.RUNWAY, OFF_MAP))
            rows.append(
                (time_s[-1] + self.roll_s, xy[-1] + 1200 * direction.heading_xy, Phase.RUNWAY, OFF_MAP)
            )
        else:
            rows.insert(0, (self.ready_s - self.roll_s, direction.point_at(400), Phase.RUNWAY, OFF_MAP))
            rows.append((time_s[-1], xy[-1], Phase.STAND if self.gate else Phase.TAXI, OFF_MAP))
        columns = (np.array(column) for column in zip(*rows, strict=True))
        return Trajectory(self.name, self.runway, self.gate, *columns, unimpeded_time_s=0.0)

    def route(self):
        _, xy, phases, edges = self._taxiing()
        route = []
        for line, phase, edge in zip(map(np.array, pairwise(xy)), phases, edges, strict=True):
            if math.dist(*line):
                along_m = (math.dist(AIRPORT.edges[edge].xy[0], point) for point in line)
                route.append(Leg(edge, *along_m, line, phase == Phase.PUSHBACK))
        return KnownRoute(tuple(route))

    def flight(self):
        """The flight that was seen to make this trip."""
        time_s, xy, *_ = self._taxiing()
        if self.departs:
            figures = time_s[-1], time_s[0], float(AIRPORT.directions[self.runway].offset_m(xy[-1]))
        else:
            figures = self.ready_s - self.roll_s, time_s[-1], 400.0
        identity = self.name, self.departs, self.runway, self.gate
        return Flight(*identity, self.ready_s, *figures, self.wake_group, self.wingspan_m)


EXIT = (2000, 22.5)
# Off-block at 0 s, at P1 from 100 to 160 s, A1 at 180 s, in the runway's zone from 234.1 s, rolling at 250 s.
OUT = Trip("out", True, ("S1", "P1", 60, "A1", "A0", "R0", 10), gate="S1", pushed_legs=2)
# Touchdown at -35 s, off the pavement at 0 s, out of the zone at 3.65 s, in-block at 172.75 s.
IN = Trip("in", False, (EXIT, "A3", "A2", "P4", "S4"), gate="S4")


def problem_of(*seen, motion=MOTION, **fields):
    flights = tuple(trip.flight() for trip in seen)
    demand = Demand(datetime(2024, 5, 1, tzinfo=UTC), flights, motion=motion)
    return changed(Problem(AIRPORT, demand), routes={trip.name: trip.route() for trip in seen}, **fields)


def plan_of(*trips):
    return Plan(tuple(trip.trajectory() for trip in trips))


def broken(*planned, seen=(), **fields):
    """The names of the rules broken, starred where observed. A trip not in `seen` was seen as planned."""
    observed = {trip.name: trip for trip in (*planned, *seen)}
    found = check(problem_of(*observed.values(), **fields), plan_of(*planned))
    return {violation.rule + "*" * violation.observed for violation in found}
