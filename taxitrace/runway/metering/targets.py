"""Steps 1 and 2: each departure's earliest runway time, and its target."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.runway.choices import Method, Solver
from taxitrace.runway.infeasibility import fewest, is_impossible
from taxitrace.runway.methods import Effort, schedule
from taxitrace.runway.operations import Kind, Operation, Restrictions, fix_separation_s, with_flow_rules
from taxitrace.runway.sequencing import UNRELATED, Sequencing, Span, common, without
from taxitrace.runway.settings import FlowRules
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.routing import TimedPath
from taxitrace.taxi.network.runway_rules import RunwayGaps, blocked_for_each_s, entering_s
from taxitrace.taxi.network.surface import Surface

_EFFORT = Effort(Solver.DP, window=30, max_labels=200)
_MORE_EFFORT = Effort(window=30, time_limit_s=None, node_limit=1000)
_QUEUE_SHARE = 0.75  # waits on this last part of a route may be for the runway
_ALWAYS = [(-math.inf, math.inf)]


@dataclass(frozen=True)
class Target:
    earliest_s: float
    time_s: float
    slot_s: Span  # the one that the target lies in
    behind: dict[int, float]  # the departure just ahead of it at its fix, and the seconds between take-offs
    restricted: bool  # by a fix or a slot


@dataclass(frozen=True)
class _Use:
    """A take-off or an arrival's crossing, with no other traffic."""

    flight: int
    operation: Operation
    physical_runway: int
    before_s: float  # it has the runway from this long before its time
    after_s: float
    offset_m: float = 0.0


class RunwayScheduler:
    """`known` is a plan without conflicts on the surface's fixed routes."""

    def __init__(
        self,
        surface: Surface,
        known: Mapping[int, TimedPath],
        limits: Mapping[int, Restrictions],
        rules: FlowRules,
    ) -> None:
        self._surface, self._rules, flights = surface, rules, sorted(known)
        self._alone = alone = {
            index: surface.timing.unimpeded(surface.routings[index], known[index].cells) for index in flights
        }
        departing = [index for index in flights if surface.routings[index].flight.departs]
        takeoffs = [
            self._takeoff(index, known[index], limits.get(index, Restrictions())) for index in departing
        ]
        physical_runways = {use.physical_runway for use in takeoffs}
        arriving = sorted(set(flights) - set(departing))
        crossings = [
            use for index in arriving for use in self._crossings(index, alone[index], physical_runways)
        ]
        self._takeoff_count, self._uses = len(takeoffs), takeoffs + crossings
        self._separation_s = self._runway_separation_s()
        self._free = self._gaps_between_landings()
        self._ease_slots()

    def targets(self, method: Method) -> dict[int, Target]:
        """By flight, in order of time."""
        time_s = self._times_s(method)
        takeoffs = self._uses[: self._takeoff_count]
        fix_s = fix_separation_s([use.operation for use in takeoffs], self._rules)
        transit_s = np.array([use.operation.restrictions.transit_s for use in takeoffs])
        order = np.lexsort((transit_s, time_s[: len(takeoffs)]))
        targets = {}
        for turn, position in enumerate(order):
            use, at_s = takeoffs[position], float(time_s[position])
            slot_s = next(span for span in self._slots(use) if at_s <= span[1] + 1e-3)
            leaders = order[:turn][fix_s[order[:turn], position] > UNRELATED]
            # Spacings over a fix add up, so the one just ahead is enough.
            behind = {takeoffs[leader].flight: float(fix_s[leader, position]) for leader in leaders[-1:]}
            restricted = use.operation.restrictions != Restrictions()
            targets[use.flight] = Target(
                float(self._alone[use.flight].enter_s[-1]), at_s, slot_s, behind, restricted
            )
        return targets

    def _times_s(self, method: Method) -> FloatArray:
        """The narrow search can lose its way among tight slots. With no last times, any order will do."""
        for effort in (_EFFORT, _MORE_EFFORT):
            if (time_s := schedule(self._problem(), method, effort).time_s) is not None:
                return time_s
        for position in range(self._takeoff_count):
            self._allow_late(position)
        time_s = schedule(self._problem(), method, _MORE_EFFORT).time_s
        assert time_s is not None
        return time_s

    def _takeoff(self, index: int, known: TimedPath, limits: Restrictions) -> _Use:
        surface, each = self._surface, self._surface.routings[index]
        network, flight = surface.network, each.flight
        direction = network.airport.directions[each.runway]
        # Where a neighbour's pushback blocks the way out, an order that ignores it would make both wait.
        alone, to_go_m = self._alone[index], network.length_m[known.cells][::-1].cumsum()[::-1]
        clear = int(np.count_nonzero(to_go_m > _QUEUE_SHARE * to_go_m[0]))
        earliest_s = float(alone.enter_s[-1] + known.enter_s[clear] - alone.enter_s[clear])
        earliest_s = max(earliest_s, each.takeoff_window_s[0])
        operation = Operation(
            flight.movement_id,
            Kind.DEPARTURE,
            each.runway,
            flight.wake_group,
            earliest_s,
            restrictions=limits,
        )
        lining_up_s = entering_s(surface, each) + surface.timing.end_s(each)
        offset_m = float(direction.offset_m(network.vertex_xy[network.head[alone.cells[-1]]]))
        return _Use(
            index, operation, direction.runway, lining_up_s, surface.problem.rules.takeoff_roll_s, offset_m
        )

    def _crossings(self, index: int, alone: TimedPath, physical_runways: set[int]) -> Iterator[_Use]:
        each = self._surface.routings[index]
        for physical_runway in sorted(physical_runways):
            inside = self._surface.network.zones[alone.cells] >> physical_runway & 1
            for first, end in np.flatnonzero(np.diff(inside, prepend=0, append=0)).reshape(-1, 2):
                if first > 0 or physical_runway != self._surface.physical_runway(each.runway):
                    from_s, to_s = alone.enter_s[[first, end]].tolist()
                    point = str(alone.cells[first])
                    crossing = Operation(
                        each.flight.movement_id, Kind.CROSSING, "", "", from_s, crossing_point=point
                    )
                    yield _Use(index, crossing, physical_runway, 0.0, to_s - from_s)

    def _runway_separation_s(self) -> FloatArray:
        rules, count = self._surface.problem.rules, self._takeoff_count
        physical_runway = np.array([use.physical_runway for use in self._uses], dtype=np.int64)
        before_s, after_s, offset_m = (
            np.array([(use.before_s, use.after_s, use.offset_m) for use in self._uses]).reshape(-1, 3).T
        )
        same_runway = physical_runway[:, None] == physical_runway
        separation_s = np.where(same_runway, after_s[:, None] + before_s, UNRELATED)
        gaps, routings = (
            RunwayGaps.of(self._surface.problem),
            [self._surface.routings[use.flight] for use in self._uses[:count]],
        )
        operation = np.array([gaps.operation(each.runway, each.flight) for each in routings], np.int64)
        gaps_s = gaps.between_s(operation[:, None], operation, offset_m[:count] - offset_m[:count, None])
        lag_s = np.array([each.extra_gap_s for each in routings])
        meet = intersecting_runways(self._surface.problem.airport)[
            np.ix_(physical_runway[:count], physical_runway[:count])
        ]
        rolls_s = np.where(meet, rules.takeoff_roll_s, UNRELATED)
        flying_s = np.where(gaps_s > 0, gaps_s + lag_s, rolls_s)
        separation_s[:count, :count] = np.maximum(separation_s[:count, :count], flying_s)
        return separation_s

    def _gaps_between_landings(self) -> list[list[Span]]:
        keys = [(use.operation.runway, math.floor(use.before_s)) for use in self._uses]
        free = {}
        for runway in {runway for runway, _ in keys[: self._takeoff_count]}:
            entries_s = sorted({entry_s for name, entry_s in keys if name == runway})
            for entry_s, blocked in zip(
                entries_s, blocked_for_each_s(self._surface, runway, entries_s), strict=True
            ):
                free[runway, entry_s] = without(_ALWAYS, blocked)
        return [
            free[key][bisect_left(free[key], use.operation.earliest_s, key=itemgetter(1)) :]
            if use.operation.kind == Kind.DEPARTURE
            else _ALWAYS
            for key, use in zip(keys, self._uses, strict=True)
        ]

    def _problem(self) -> Sequencing:
        operations = [use.operation for use in self._uses]
        precedes, last_at = np.zeros(self._separation_s.shape, dtype=bool), dict[tuple[int, str], int]()
        for position in sorted(
            range(self._takeoff_count, len(operations)), key=lambda at: operations[at].earliest_s
        ):
            point = self._uses[position].physical_runway, operations[position].crossing_point
            if point in last_at:
                precedes[last_at[point], position] = True
            last_at[point] = position
        physical_runway = np.array([use.physical_runway for use in self._uses], dtype=np.int64)
        problem = with_flow_rules(
            operations, self._rules, physical_runway, self._separation_s, self._free, precedes
        )
        # An arrival's wait at a crossing is delay too.
        return replace(problem, counts=np.ones(len(problem), dtype=bool))

    def _slots(self, use: _Use) -> list[Span]:
        spans = _ALWAYS
        for slot in use.operation.restrictions.slots(self._rules).values():
            spans = common(spans, slot)
        return spans

    def _allow_late(self, position: int) -> None:
        use = self._uses[position]
        limits = use.operation.restrictions
        if limits.has_slot:
            from_s = max(min(spans)[0] for spans in limits.slots(self._rules).values())
            limits = replace(limits, edct_s=None, cfr_s=None, windows=((from_s, math.inf),))
            self._uses[position] = replace(use, operation=replace(use.operation, restrictions=limits))

    def _ease_slots(self) -> None:
        """Of slots that collide, the last flight's is missed. That is reported, and does not fail the day."""
        while any(use.operation.restrictions.has_slot for use in self._uses):
            problem = self._problem()
            collide = partial(_collide, problem)
            missed = np.flatnonzero(np.isinf(problem.opens_s)).tolist()
            pressed = [at for at in np.argsort(problem.opens_s).tolist() if problem.closes_s[at] < math.inf]
            if not missed and not collide(pressed):
                return
            for position in missed or fewest(pressed, collide)[-1:]:
                self._allow_late(position)


def _collide(problem: Sequencing, chosen: list[int]) -> bool:
    untimed = np.full(len(problem), np.nan)
    return bool(chosen) and is_impossible(
        problem.part(np.array(chosen), untimed), Method.SIMULTANEOUS, _EFFORT
    )
