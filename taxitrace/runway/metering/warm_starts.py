"""Puts a plan's take-offs in the order of their targets. The taxi MILP starts from the result.

The plan is free of conflicts after every step, and no flight is lost: a step that fails is undone.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.runway.metering.routes import on_routes
from taxitrace.runway.metering.targets import Target
from taxitrace.taxi.model.problem import METERED, ROUTING, Order
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.network.surface import Surface, TimedPath
from taxitrace.taxi.planners.search.blocking import blocking_flights
from taxitrace.taxi.planners.search.complete import place_all
from taxitrace.taxi.planners.search.improve import improve, replan
from taxitrace.taxi.planners.search.place import take_out
from taxitrace.taxi.planners.search.planner import Copy, Search
from taxitrace.taxi.planners.search.state import NONE

_FOLLOWERS = (0, 1, 3, 8, 20)  # take-offs that are planned again behind one that moves
_SWEEPS = 6
_MAKING_WAY_S = 60.0
_HOUR_S = 3600.0
_SLACK_S = 1e-5


@dataclass(frozen=True, eq=False)
class WarmStart:
    surface: Surface  # its orders are those that the timed paths keep
    timed_paths: dict[int, TimedPath]
    declined: frozenset[int] = frozenset()  # departures that keep the order that they had


def in_order(
    surface: Surface,
    known: Mapping[int, TimedPath],
    targets: Mapping[int, Target],
    max_hold_s: float,
    *,
    only_gains: bool,
    seed: int,
) -> WarmStart:
    """With `only_gains`, a change that no fix or slot asks for stays only if it pays on the taxiways."""
    plan = _Plan(on_routes(surface, METERED, known, {}), known, max_hold_s, seed)
    declined: set[int] = set()
    for run in _runs(plan.queues, targets):
        may_decline = only_gains and not any(targets[index].restricted for index in run)
        if may_decline and [each for each in plan.order() if each in run] != plan.by_runway(run):
            before, costs = plan.copy(), plan.costs()
            plan.try_order(run)
            if not (plan.costs() < costs - 1e-3).all():
                plan.restore(before)
                declined.update(run)
        else:
            plan.follow(run, targets)
        plan.settled.update(run)
    return WarmStart(
        on_routes(surface, METERED, known, plan.orders()),
        plan.search.outcome().timed_paths,
        frozenset(declined),
    )


def without_gate_holds(start_plan: WarmStart) -> WarmStart:
    """The same order, with every departure leaving its stand as soon as it can. Nobody ends later."""
    orders = {index: each.order for index, each in enumerate(start_plan.surface.routings)}
    surface = on_routes(start_plan.surface, ROUTING, start_plan.timed_paths, orders)
    search = _search(surface, start_plan.timed_paths, seed=0)
    search.release()
    return WarmStart(surface, search.outcome().timed_paths)


def _search(surface: Surface, timed_paths: Mapping[int, TimedPath], seed: int) -> Search:
    search = Search(surface, cost_to_go(surface), seed)
    for index, timed_path in timed_paths.items():
        search.adopt(index, timed_path)
    search.flights["movable"] &= search.flights["placed"]
    return search


def _runs(queues: Mapping[int, list[int]], targets: Mapping[int, Target]) -> Iterator[list[int]]:
    """The targets' order, cut wherever the queues' order has had the same departures so far."""
    place = {
        index: (physical_runway, position)
        for physical_runway, queue in queues.items()
        for position, index in enumerate(queue)
    }
    count, reach, run = dict.fromkeys(queues, 0), dict.fromkeys(queues, 0), []
    for index in targets:
        physical_runway, position = place[index]
        count[physical_runway], reach[physical_runway] = (
            count[physical_runway] + 1,
            max(reach[physical_runway], position + 1),
        )
        run.append(index)
        if count == reach:
            yield run
            run = []


def _hold_until_s(surface: Surface, max_hold_s: float) -> FloatArray:
    """By flight. A hold ends in time to be pushed back and away before the stand's next arrival."""
    routings, until_s = surface.routings, np.full(len(surface.routings), np.inf)
    for index, each in enumerate(routings):
        if each.flight.departs:  # one that was first seen on a taxiway has no stand to be held on
            until_s[index] = each.flight.ready_s + (max_hold_s if each.gate else 0.0)
    for earlier, later, _ in stand_order(surface).precedences:
        leaver, comer = routings[earlier], routings[later]
        if (
            leaver.flight.departs
            and not comer.flight.departs
            and comer.flight.ready_s < until_s[earlier] + _HOUR_S
        ):
            leaving_s = (
                surface.unimpeded(leaver, leaver.head).enter_s[leaver.pushback_count] - leaver.flight.ready_s
            )
            in_block_s = surface.unimpeded(comer, comer.head).enter_s[-1]
            until_s[earlier] = min(until_s[earlier], in_block_s - leaving_s - _MAKING_WAY_S)
    return until_s


_Copy = tuple[Copy, dict[int, list[int]]]


class _Plan:
    def __init__(
        self, surface: Surface, known: Mapping[int, TimedPath], max_hold_s: float, seed: int
    ) -> None:
        self.search = _search(surface, known, seed)
        self._flights = flights = self.search.flights
        self._rng = np.random.default_rng(seed)
        self.settled: set[int] = set()
        self.queues: dict[int, list[int]] = {}  # each physical runway's take-offs, in order
        for index in sorted(known, key=lambda index: known[index].enter_s[-1]):
            if flights["departs"][index]:
                self.queues.setdefault(int(flights["physical_runway"][index]), []).append(index)
        self._not_before_s = flights["takeoff_from_s"].copy()
        self._stand_needed_s = flights["stand_by_s"].copy()
        self._hold_until_s = _hold_until_s(surface, max_hold_s)
        self._limit_holds()
        self._link()

    def order(self) -> list[int]:
        return [index for queue in self.queues.values() for index in queue]

    def by_runway(self, departures: list[int]) -> list[int]:
        return [
            index
            for physical_runway in self.queues
            for index in departures
            if self._flights["physical_runway"][index] == physical_runway
        ]

    def orders(self) -> dict[int, Order]:
        limits = self._flights[["stand_by_s", "takeoff_from_s", "takeoff_by_s", "rank"]]
        return {
            index: Order(off_block_s=(-math.inf, by_s), takeoff_s=(from_s, until_s), takeoff_rank=rank)
            for index in self.order()
            for by_s, from_s, until_s, rank in [limits[index].item()]
        }

    def costs(self) -> FloatArray:
        """Of the departures, and of all flights."""
        placed = self._flights[self._flights["placed"]]
        return np.array([placed["cost"][placed["departs"]].sum(), placed["cost"].sum()])

    def copy(self) -> _Copy:
        queues = {physical_runway: list(each) for physical_runway, each in self.queues.items()}
        return self.search.copy(), queues

    def restore(self, copy: _Copy) -> None:
        plan, self.queues = copy
        self.search.restore(plan)

    def try_order(self, run: list[int]) -> None:
        """Plan these departures, and a few behind them, in this order, if that costs no more."""
        followers = []
        for physical_runway, queue in self.queues.items():
            if places := [place for place, index in enumerate(queue) if index in run]:
                queue[places[0] : places[-1] + 1] = [
                    index for index in run if self._flights["physical_runway"][index] == physical_runway
                ]
                followers += queue[places[-1] + 1 :][: _FOLLOWERS[2]]
        self._link()
        replan(self.search.arrays, run + followers)
        self._limit_holds()

    def follow(self, run: list[int], targets: Mapping[int, Target]) -> None:
        moved: set[int] = set()
        for index in run:
            flights, target = self._flights, targets[index]
            spaced_s = [flights["takeoff_s"][leader] + gap_s for leader, gap_s in target.behind.items()]
            from_s = max([target.slot_s[0], self._not_before_s[index], *spaced_s])
            # Failing its slot, it goes as soon after as it can.
            for by_s in dict.fromkeys((target.slot_s[1], math.inf)):
                if (group := self._go_next(index, from_s, by_s, target)) is not None:
                    moved.update(group)
                    break
            self.settled.add(index)
        for _ in range(_SWEEPS if moved else 0):
            improve(self.search.arrays, sorted(moved), 0.0, self._rng)
        self._limit_holds()

    def _go_next(self, index: int, from_s: float, by_s: float, target: Target) -> list[int] | None:
        """Make it its runway's next take-off, between two times. Returns who moved, or None if it fails."""
        flights, queue = self._flights, self.queues[int(self._flights["physical_runway"][index])]
        turn = next(position for position, each in enumerate(queue) if each not in self.settled)
        old_turn = queue.index(index)
        fits = old_turn == turn and from_s - _SLACK_S <= flights["takeoff_s"][index] <= by_s + _SLACK_S
        before = None if fits else self.copy()
        flights["takeoff_from_s"][index], flights["takeoff_by_s"][index] = from_s, by_s
        for leader, gap_s in target.behind.items():
            flights["takeoff_by_s"][leader] = min(flights["takeoff_by_s"][leader], from_s - gap_s + _SLACK_S)
        if before is None:
            return []
        queue.insert(turn, queue.pop(old_turn))
        self._link()
        group = self._replan([queue[turn : old_turn + 1 + count] for count in _FOLLOWERS], target.restricted)
        if group is None:
            self.restore(before)
        return group

    def _replan(self, groups: list[list[int]], insists: bool) -> list[int] | None:
        """The best of several tries. If all fail, a fix or a slot may lengthen holds and eject others."""
        arrays, flights, found = self.search.arrays, self._flights, None
        for group in groups:
            in_the_way = {
                other for index in groups[0] for other in blocking_flights(*arrays[:3], index, 120.0).tolist()
            }
            arrivals = sorted(other for other in in_the_way if not flights["departs"][other])
            for tried in (group, group + arrivals)[: 1 + bool(arrivals)]:
                if replan(arrays, tried, True, 0.0 if found else math.inf):
                    found = found or tried
            if found and len(group) > len(groups[0]) + 1:
                return found
        if found or not insists:
            return found
        count = flights["placed"].sum()
        flights["stand_by_s"] = self._stand_needed_s
        for index in groups[-2]:
            take_out(arrays.fleet, index)
        place_all(arrays, groups[-2], False, self._rng)
        self._limit_holds()
        return groups[-2] if flights["placed"].sum() == count else None

    def _limit_holds(self) -> None:
        until_s = np.maximum(self._hold_until_s, self._flights["stand_s"])
        self._flights["stand_by_s"] = np.minimum(self._stand_needed_s, until_s)

    def _link(self) -> None:
        order = self.order()
        self._flights["rank"][order] = range(len(order))
        for queue in self.queues.values():
            self._flights["previous_takeoff"][queue] = [NONE, *queue[:-1]]
            self._flights["next_takeoff"][queue] = [*queue[1:], NONE]
