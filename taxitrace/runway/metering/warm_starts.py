"""Puts a plan's take-offs in the order of their targets. The taxi MILP starts from the result.

The plan is free of conflicts after every step, and no flight is lost: a step that fails is undone.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.runway.metering.targets import Target
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.scenario import METERED, ROUTING
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.network.routing import TimedPath, routes_of
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.search.working_plan import Snapshot, WorkingPlan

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
    plan = _Plan(surface.held_to(METERED, routes_of(known)), known, max_hold_s, seed)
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
        surface.held_to(METERED, routes_of(known), plan.orders()),
        plan.search.timetable().timed_paths,
        frozenset(declined),
    )


def without_gate_holds(start_plan: WarmStart) -> WarmStart:
    """The same order, with every departure leaving its stand as soon as it can. Nobody ends later."""
    orders = {index: each.order for index, each in enumerate(start_plan.surface.routings)}
    surface = start_plan.surface.held_to(ROUTING, routes_of(start_plan.timed_paths), orders)
    search = _search(surface, start_plan.timed_paths, seed=0)
    search.replan_each(search.by_end(), at_gate=False)
    return WarmStart(surface, search.timetable().timed_paths)


def _search(surface: Surface, timed_paths: Mapping[int, TimedPath], seed: int) -> WorkingPlan:
    search = WorkingPlan(surface, cost_to_go(surface), seed, timed_paths)
    search.freeze(np.flatnonzero(~search.placed).tolist())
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
                surface.timing.unimpeded(leaver, leaver.head).enter_s[leaver.pushback_count]
                - leaver.flight.ready_s
            )
            in_block_s = surface.timing.unimpeded(comer, comer.head).enter_s[-1]
            until_s[earlier] = min(until_s[earlier], in_block_s - leaving_s - _MAKING_WAY_S)
    return until_s


class _Plan:
    def __init__(
        self, surface: Surface, known: Mapping[int, TimedPath], max_hold_s: float, seed: int
    ) -> None:
        self.search = search = _search(surface, known, seed)
        self._departs = np.array([each.flight.departs for each in surface.routings], dtype=bool)
        self._runway = [surface.physical_runway(each.runway) for each in surface.routings]
        self.settled: set[int] = set()
        self.queues: dict[int, list[int]] = {}  # each physical runway's take-offs, in order
        for index in sorted(known, key=lambda index: known[index].enter_s[-1]):
            if self._departs[index]:
                self.queues.setdefault(self._runway[index], []).append(index)
        self._stand_needed_s, self._hold_until_s = search.stand_by_s, _hold_until_s(surface, max_hold_s)
        self._limit_holds()
        search.keep_order(self.queues.values())

    def order(self) -> list[int]:
        return [index for queue in self.queues.values() for index in queue]

    def by_runway(self, departures: list[int]) -> list[int]:
        return [index for runway in self.queues for index in departures if self._runway[index] == runway]

    def orders(self) -> dict[int, Order]:
        by_s, window_s = self.search.stand_by_s.tolist(), self.search.takeoff_window_s
        return {
            index: Order(off_block_s=(-math.inf, by_s[index]), takeoff_s=window_s(index), takeoff_rank=rank)
            for rank, index in enumerate(self.order())
        }

    def costs(self) -> FloatArray:
        """Of the departures, and of all flights."""
        cost, placed = self.search.cost, self.search.placed
        return np.array([cost[placed & self._departs].sum(), cost[placed].sum()])

    def copy(self) -> tuple[Snapshot, dict[int, list[int]]]:
        return self.search.snapshot(), {runway: list(each) for runway, each in self.queues.items()}

    def restore(self, copy: tuple[Snapshot, dict[int, list[int]]]) -> None:
        snapshot, self.queues = copy
        self.search.restore(snapshot)

    def try_order(self, run: list[int]) -> None:
        """Plan these departures, and a few behind them, in this order, if that costs no more."""
        followers = []
        for runway, queue in self.queues.items():
            if places := [place for place, index in enumerate(queue) if index in run]:
                queue[places[0] : places[-1] + 1] = [index for index in run if self._runway[index] == runway]
                followers += queue[places[-1] + 1 :][: _FOLLOWERS[2]]
        self.search.keep_order(self.queues.values())
        self.search.replan(run + followers)
        self._limit_holds()

    def follow(self, run: list[int], targets: Mapping[int, Target]) -> None:
        """Put these departures in this order, each within its slot and behind its leader at the fix."""
        search, moved = self.search, set[int]()
        for index in run:
            target = targets[index]
            spaced_s = [search.end_s[leader] + gap_s for leader, gap_s in target.behind.items()]
            from_s = max([target.slot_s[0], search.surface.routings[index].takeoff_window_s[0], *spaced_s])
            # A departure that cannot make its slot goes as soon after the slot as it can.
            for by_s in dict.fromkeys((target.slot_s[1], math.inf)):
                if (group := self._go_next(index, from_s, by_s, target)) is not None:
                    moved.update(group)
                    break
            self.settled.add(index)
        for _ in range(_SWEEPS if moved else 0):
            search.sweep(sorted(moved), heat=0.0)
        self._limit_holds()

    def _go_next(self, index: int, from_s: float, by_s: float, target: Target) -> list[int] | None:
        """Make a flight its runway's next take-off, between two times. Returns who moved, or None."""
        search, queue = self.search, self.queues[self._runway[index]]
        turn = next(position for position, each in enumerate(queue) if each not in self.settled)
        old_turn = queue.index(index)
        fits = old_turn == turn and from_s - _SLACK_S <= search.end_s[index] <= by_s + _SLACK_S
        before = None if fits else self.copy()
        search.limit_takeoff(index, from_s, by_s)
        for leader, gap_s in target.behind.items():
            first_s, last_s = search.takeoff_window_s(leader)
            search.limit_takeoff(leader, first_s, min(last_s, from_s - gap_s + _SLACK_S))
        if before is None:
            return []
        queue.insert(turn, queue.pop(old_turn))
        search.keep_order(self.queues.values())
        group = self._replan([queue[turn : old_turn + 1 + count] for count in _FOLLOWERS], target.restricted)
        if group is None:
            self.restore(before)
        return group

    def _replan(self, groups: list[list[int]], insists: bool) -> list[int] | None:
        """The best of several tries. If all fail, a fix or a slot may lengthen holds and eject flights."""
        search, found = self.search, None
        for group in groups:
            in_the_way = {other for index in groups[0] for other in search.blocking(index, 120.0)}
            arrivals = sorted(other for other in in_the_way if not self._departs[other])
            for tried in (group, group + arrivals)[: 1 + bool(arrivals)]:
                if search.replan(tried, leeway=0.0 if found else math.inf):
                    found = found or tried
            if found and len(group) > len(groups[0]) + 1:
                return found
        if found or not insists:
            return found
        count = search.placed.sum()
        search.limit_stand_times(self._stand_needed_s)
        search.take_out(groups[-2])
        search.place(groups[-2], at_gate=False)
        self._limit_holds()
        return groups[-2] if search.placed.sum() == count else None

    def _limit_holds(self) -> None:
        until_s = np.maximum(self._hold_until_s, self.search.stand_s)
        self.search.limit_stand_times(np.minimum(self._stand_needed_s, until_s))
