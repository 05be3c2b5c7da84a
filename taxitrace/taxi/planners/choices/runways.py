"""The two-stage runway decider of Chen and Hanaoka (2022), for departures."""

import bisect
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from taxitrace.taxi.model.problem import Order, Problem
from taxitrace.taxi.model.settings import RunwayChoiceSettings
from taxitrace.taxi.network.cost_to_go import Router
from taxitrace.taxi.network.runway_rules import RunwayGaps, blocked_s, first_free_s, lining_up_s
from taxitrace.taxi.network.surface import Surface
from taxitrace.traffic.demand import Flight, RunwayUse

_HOUR_S = 3600.0
_QUEUE_REACH_S = 1200.0  # how far before and after a flight its effect on a queue is followed
_WORTH_CHANGING = 10.0  # metres of the objective
_MAX_PASSES = 4


@dataclass(frozen=True, order=True)
class Option:
    """A departure on one runway, with no other traffic."""

    roll_s: float
    index: int
    runway: str
    cost: float
    flight_s: float  # the observed runway time, at which the flight counts against a capacity
    operation: int


def choose_runways(surface: Surface, settings: RunwayChoiceSettings) -> dict[str, Order]:
    """An order for each departure that changes runway."""
    usage = Usage(surface.problem, settings)
    options = _options(surface, usage)
    queues = _Queues(surface, usage, (choices[0] for choices in options))
    free = [choices for choices in options if len(choices) > 1]
    # Stage 1: the best runway for the stand, or the next best where that is full.
    for choices in free:
        queues.move(min(filter(queues.has_room, choices), key=lambda option: option.cost))
    # Stage 2: another runway, where the queues make that better.
    for _ in range(_MAX_PASSES):
        if not sum(queues.improve(choices) for choices in free):
            break
    routings = surface.routings
    return {
        routings[index].flight.movement_id: Order(runway=option.runway)
        for index, option in queues.chosen.items()
        if option.runway != routings[index].flight.runway
    }


class Usage:
    """How the runways were seen to be used."""

    def __init__(self, day: Problem, settings: RunwayChoiceSettings) -> None:
        self._directions, self._settings = day.airport.directions, settings
        self._by_physical_runway: dict[int, list[Flight | RunwayUse]] = {}
        self.takeoffs_s: dict[str, list[float]] = {}
        self._heaviest: dict[str, str] = {}
        users: list[Flight | RunwayUse] = [
            *day.demand.flights,
            *day.demand.other_flights,
            *day.demand.runway_uses,
        ]
        for user in sorted(users, key=lambda user: user.runway_s):
            self._by_physical_runway.setdefault(self._directions[user.runway].runway, []).append(user)
            if user.departs:
                self.takeoffs_s.setdefault(user.runway, []).append(user.runway_s)
                self._heaviest[user.runway] = min(user.wake_group, self._heaviest.get(user.runway, "Z"))
        self._routes = {(each.runway, each.route) for each in day.demand.stand_holders if each.route}
        self.capacity = {
            runway: settings.takeoffs_per_hour_by_runway.get(
                runway, max(settings.takeoffs_per_hour, busiest_hour(times_s))
            )
            for runway, times_s in self.takeoffs_s.items()
        }

    def offers(self, runway: str, flight: Flight) -> bool:
        """Whether the runway is in use for take-offs at the flight's time, and is long enough.

        Where a flight log has departure routes, the runway must also have served the flight's route.
        """
        if self._routes and (runway, flight.route) not in self._routes:
            return False
        wanted, seen = self._directions[runway], self._directions[flight.runway]
        users = self._by_physical_runway[wanted.runway]
        after = bisect.bisect(users, flight.runway_s, key=lambda user: user.runway_s)
        same_way = all(user.runway == runway for user in users[max(after - 1, 0) : after + 1])
        nearest_s = np.abs(np.array(self.takeoffs_s[runway]) - flight.runway_s).min()
        long_enough = wanted.length_m >= seen.length_m - flight.runway_offset_m
        fits = long_enough or self._heaviest[runway] <= flight.wake_group
        return same_way and fits and bool(nearest_s <= self._settings.in_use_s)


def busiest_hour(times_s: list[float]) -> int:
    """The largest number of the sorted `times_s` that fall in any 60 minutes."""
    ends = np.searchsorted(times_s, np.array(times_s) + _HOUR_S)
    return int((ends - np.arange(len(times_s))).max(initial=0))


def _options(surface: Surface, usage: Usage) -> list[list[Option]]:
    """The options of each departure that can be routed, with its observed runway first."""
    router, gaps, found = Router(surface), RunwayGaps.of(surface.problem), []
    for index, seen in enumerate(surface.routings):
        flight = seen.flight
        if not flight.departs or router.alone(seen) is None:
            continue
        others = [name for name in usage.takeoffs_s if name != flight.runway and usage.offers(name, flight)]
        # A flight keeps its runway if it was first seen away from its stand, or was partly unseen.
        routings = [
            seen,
            *(
                surface.routing(index, Order(runway=name))
                for name in others
                if flight.gate and not seen.partly_unseen
            ),
        ]
        found.append(
            [
                Option(
                    roll_s := max(alone.enter_s[-1], each.takeoff_window_s[0]),
                    index,
                    each.runway,
                    surface.timing.cost(each, alone)
                    + surface.problem.time_weight * (roll_s - alone.enter_s[-1]),
                    flight.runway_s,
                    gaps.operation(each.runway, flight),
                )
                for each in routings
                if (alone := router.alone(each)) is not None
            ]
        )
    return found


class _Queues:
    """Each runway's departures, first come first served between the landings."""

    def __init__(self, surface: Surface, usage: Usage, options: Iterable[Option]) -> None:
        self._usage, self._weight = usage, surface.problem.time_weight
        self.chosen = {option.index: option for option in options}
        self._counted_s = {runway: list(times_s) for runway, times_s in usage.takeoffs_s.items()}
        self._queues: dict[str, list[Option]] = {runway: [] for runway in usage.takeoffs_s}
        for option in sorted(self.chosen.values()):
            self._queues[option.runway].append(option)
        rules, entry_s = surface.problem.rules, lining_up_s(surface, self.chosen)
        gaps_s = RunwayGaps.of(surface.problem).table_s[0]
        self._gap_s: list[list[float]] = gaps_s.clip(rules.takeoff_roll_s + entry_s).tolist()
        self._blocked = {name: blocked_s(surface, name, entry_s) for name in self._queues}

    def has_room(self, option: Option) -> bool:
        if option == self.chosen[option.index]:
            return True
        times_s, time_s = self._counted_s[option.runway], option.flight_s
        near_s = times_s[
            bisect.bisect(times_s, time_s - _HOUR_S) : bisect.bisect_left(times_s, time_s + _HOUR_S)
        ]
        return busiest_hour(sorted([*near_s, time_s])) <= self._usage.capacity[option.runway]

    def move(self, option: Option) -> None:
        former, self.chosen[option.index] = self.chosen[option.index], option
        self._queues[former.runway].remove(former)
        self._counted_s[former.runway].remove(former.flight_s)
        bisect.insort(self._queues[option.runway], option)
        bisect.insort(self._counted_s[option.runway], option.flight_s)

    def improve(self, choices: list[Option]) -> bool:
        """Move a flight to the runway where it costs least, with the wait that it causes to others.

        Returns whether the flight moved.
        """
        present = self.chosen[choices[0].index]
        added = {option: option.cost + self._weight * self._added_wait_s(option) for option in choices}
        best = min(filter(self.has_room, choices), key=added.__getitem__)
        if added[best] > added[present] - _WORTH_CHANGING:
            return False
        self.move(best)
        return True

    def _added_wait_s(self, option: Option) -> float:
        queue = self._queues[option.runway]
        first, end = (
            bisect.bisect(queue, option.roll_s + reach_s, key=lambda other: other.roll_s)
            for reach_s in (-_QUEUE_REACH_S, _QUEUE_REACH_S)
        )
        others = [other for other in queue[first:end] if other != option]
        return self._wait_s(sorted([*others, option])) - self._wait_s(others)

    def _wait_s(self, queue: list[Option]) -> float:
        total_s, rolled_s, leader = 0.0, -np.inf, 0
        for option in queue:
            due_s = max(option.roll_s, rolled_s + self._gap_s[leader][option.operation])
            rolled_s, leader = first_free_s(self._blocked[option.runway], due_s), option.operation
            total_s += rolled_s - option.roll_s
        return total_s
