"""A route as the mixed-integer models see it: its events, its stages, and what each slot holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath
from taxitrace.taxi.network.runway_rules import RunwayGaps, takeoff_queues
from taxitrace.taxi.network.surface import Surface
from taxitrace.traffic.demand import RunwayUse

NOTHING = -1
FIXED = 0  # the stage of the events that nothing can move
# An incumbent may miss a rule by rounding. This is far below what the checker lets pass.
TOLERANCE_S = 1e-4


@dataclass(frozen=True)
class Takeoff:
    physical_runway: int
    offset_m: float
    place: int | None = None  # in a take-off order that must be kept


@dataclass(frozen=True, eq=False)
class Occupation:
    """What an aircraft holds. Its *slots* are its landing, each cell, and its take-off roll.

    Slot `i` lasts from event `i` to event `i + 1`. A departure's landing slot holds nothing, and nor does an
    arrival's roll slot.
    """

    movement_id: str
    operation: int  # see `RunwayGaps`
    cells: IntArray
    wingspan_m: float
    uses: (
        IntArray  # by slot: bit `r` for taxiing near physical runway `r`, and a higher one for rolling on it
    )
    bars: IntArray  # by slot: the uses that nobody else may make meanwhile
    junction: IntArray  # by event, or NOTHING
    pause_s: FloatArray  # by event: how long the aircraft has stood still before the event
    takeoff: Takeoff | None
    lag_s: float = 0.0  # see `Restrictions.extra_gap_s`


@dataclass(frozen=True, eq=False)
class StagedRoute:
    """An event happens at `earliest_s` plus the delay of its stage. Each holding point ends a stage."""

    flight: int  # the flight's position, or NOTHING
    occupation: Occupation
    earliest_s: FloatArray  # by event
    stage: IntArray  # by event
    least_delay_s: FloatArray  # by stage
    most_delay_s: FloatArray

    @property
    def stand_event(self) -> int:
        """The position of the off-block or in-block among the events."""
        return 1 if self.occupation.takeoff else len(self.stage) - 2

    @cached_property
    def soonest_s(self) -> FloatArray:
        return self.earliest_s + self.least_delay_s[self.stage]

    @cached_property
    def latest_s(self) -> FloatArray:
        return self.earliest_s + self.most_delay_s[self.stage]

    @cached_property
    def fixed_slots(self) -> int:
        """How many leading slots no model can change, because they are past or are part of the landing."""
        return int(np.count_nonzero(self.stage[1:] == FIXED))

    @cached_property
    def start_s(self) -> float:
        return float(self.earliest_s[0])

    @cached_property
    def latest_end_s(self) -> float:
        return float(self.earliest_s[-1] + self.most_delay_s[-1])

    def timed_path(self, delay_s: FloatArray) -> TimedPath:
        return TimedPath(self.occupation.cells, (self.earliest_s + delay_s[self.stage])[1:-1])

    def delays_s(self, timed_path: TimedPath) -> FloatArray:
        """The delay of each stage in a timed path that waits only at this route's holding points."""
        delay_s = np.zeros(len(self.most_delay_s))
        delay_s[self.stage[1:-1]] = timed_path.enter_s - self.earliest_s[1:-1]
        return delay_s.clip(self.least_delay_s, self.most_delay_s)


class StagedRoutes:
    """Builds the staged routes of one surface's flights."""

    def __init__(self, surface: Surface, stand_deadline_s: dict[int, float]) -> None:
        self._surface, self._stand_deadline_s = surface, stand_deadline_s
        meets = intersecting_runways(surface.problem.airport)
        self._physical_runways = len(meets)
        self._meets = meets @ (1 << np.arange(len(meets)))
        self._gaps = RunwayGaps.of(surface.problem)
        queues = takeoff_queues(surface, range(len(surface.routings)))
        self._places = {index: place for queue in queues for place, index in enumerate(queue)}

    def as_planned(self, index: int, timed_path: TimedPath) -> StagedRoute:
        """The staged route that follows a timed path, with no room for delay."""
        routing = self._surface.routings[index]
        events_s = self.events_s(routing, timed_path.enter_s)
        landed = 0 if routing.flight.departs else routing.fixed_count + 2
        stage = (np.arange(len(events_s)) >= landed + (landed == len(events_s) - 1)).astype(np.int64)
        return StagedRoute(
            index, self._occupation(index, timed_path.cells), events_s, stage, *np.zeros((2, 2))
        )

    def waits(self, index: int, timed_path: TimedPath) -> BoolArray:
        """The cells on which a timed path waits."""
        unimpeded = self._surface.timing.unimpeded(self._surface.routings[index], timed_path.cells)
        return np.diff(timed_path.enter_s - unimpeded.enter_s) > TOLERANCE_S / 100

    def landing(self, index: int) -> StagedRoute:
        """The staged route of an arrival's landing, until it is clear of its runway.

        No plan changes this part.
        """
        routing = self._surface.routings[index]
        count, enter_s = (
            routing.fixed_count,
            self._surface.timing.unimpeded(routing, routing.reference).enter_s,
        )
        occupation = self._occupation(index, routing.head[:count])
        return _unmovable(occupation, self.events_s(routing, enter_s[: count + 1]))

    def runway_use(self, use: RunwayUse) -> StagedRoute:
        rules, physical_runway = self._surface.problem.rules, self._surface.physical_runway(use.runway)
        takeoff, times_s = None, [use.runway_s - rules.landing_lead_s, use.end_s, use.end_s]
        if use.departs:
            takeoff = Takeoff(physical_runway, use.runway_offset_m)
            times_s = [use.runway_s, use.runway_s, use.runway_s + rules.takeoff_roll_s]
        no_cells = np.zeros(0, np.int64)
        occupation = Occupation(
            use.movement_id,
            self._gaps.operation(use.runway, use),
            no_cells,
            0.0,
            *self._runway_bits(no_cells, physical_runway, use.departs),
            np.full(3, NOTHING),
            np.zeros(3),
            takeoff,
        )
        return _unmovable(occupation, np.array(times_s))

    def movable(
        self, index: int, cells: IntArray, past_s: FloatArray, holds: BoolArray, span_s: tuple[float, float]
    ) -> StagedRoute | None:
        """The staged route along `cells`, with a holding point wherever `holds` is true.

        The times `past_s` of its first cells are fixed, and its other times lie within `span_s`. Returns None
        if the flight cannot meet its time limits.
        """
        surface, routing, known = self._surface, self._surface.routings[index], len(past_s)
        least_s = surface.timing.least_s(routing, cells)
        stand_from_s, stand_by_s = routing.stand_window_s
        stand_by_s = min(stand_by_s, self._stand_deadline_s.get(index, np.inf))
        next_s = past_s[-1] + least_s[known - 1] if known else max(routing.flight.ready_s, stand_from_s)
        enter_s = np.append(past_s, max(next_s, span_s[0]) + np.append(0.0, least_s[known:].cumsum()))
        stage = np.append(np.full(known, FIXED), np.append(1, holds[known:]).cumsum())

        departs = routing.flight.departs
        from_s, by_s = routing.takeoff_window_s if departs else (stand_from_s, stand_by_s)
        least_delay_s = np.zeros(stage[-1] + 1)
        least_delay_s[-1] = max(0.0, from_s - enter_s[-1])
        most_delay_s = np.full(stage[-1] + 1, min(by_s, span_s[1]) - enter_s[-1])
        if departs and not known:
            most_delay_s[1] = min(most_delay_s[1], stand_by_s - enter_s[0])
        most_delay_s[FIXED] = 0.0
        if (most_delay_s < least_delay_s - TOLERANCE_S).any():
            return None
        return StagedRoute(
            index,
            self._occupation(index, cells),
            self.events_s(routing, enter_s),
            np.concatenate([stage[:1], stage, stage[-1:]]),
            least_delay_s,
            np.maximum(most_delay_s, least_delay_s),
        )

    def events_s(self, routing: RoutingConstraints, enter_s: FloatArray) -> FloatArray:
        rules, flight = self._surface.problem.rules, routing.flight
        if flight.departs:
            return np.concatenate([enter_s[:1], enter_s, enter_s[-1:] + rules.takeoff_roll_s])
        return np.concatenate([[flight.runway_s - rules.landing_lead_s], enter_s, enter_s[-1:]])

    def _occupation(self, index: int, cells: IntArray) -> Occupation:
        routing = self._surface.routings[index]
        surface, network, flight = self._surface, self._surface.network, routing.flight
        direction = network.airport.directions[routing.runway]
        vertex = np.concatenate([network.tail[cells[:1]], network.head[cells]])
        junction, pause_s = np.full(len(cells) + 3, NOTHING), np.zeros(len(cells) + 3)
        junction[1 : len(vertex) + 1] = np.where(network.vertex_is_junction[vertex], vertex, NOTHING)
        pause_s[2:-1] = surface.timing.pause_s(routing, len(cells))
        takeoff = None
        if flight.departs:
            offset_m = float(direction.offset_m(network.vertex_xy[vertex[-1]]))
            takeoff = Takeoff(direction.runway, offset_m, self._places.get(index))
        uses, bars = self._runway_bits(cells, direction.runway, flight.departs)
        operation = self._gaps.operation(routing.runway, flight)
        return Occupation(
            flight.movement_id,
            operation,
            cells,
            flight.wingspan_m,
            uses,
            bars,
            junction,
            pause_s,
            takeoff,
            routing.extra_gap_s,
        )

    def _runway_bits(self, cells: IntArray, physical_runway: int, departs: bool) -> tuple[IntArray, IntArray]:
        uses = np.zeros(len(cells) + 2, np.int64)
        uses[1:-1] = self._surface.network.zones[cells]
        bars = uses | uses << self._physical_runways
        roll = -1 if departs else 0
        uses[roll], bars[roll] = (
            1 << physical_runway + self._physical_runways,
            1 << physical_runway | self._meets[physical_runway] << self._physical_runways,
        )
        return uses, bars


def _unmovable(occupation: Occupation, events_s: FloatArray) -> StagedRoute:
    return StagedRoute(NOTHING, occupation, events_s, np.full(len(events_s), FIXED), np.zeros(1), np.zeros(1))
