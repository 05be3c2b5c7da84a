"""Planning updates over a planning horizon and a freezing horizon.

Every flight is planned to its end, and a plan is only ever replaced by another, so none can deadlock.
"""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from taxitrace.common.arrays import IntArray
from taxitrace.taxi.model.plan import TerminationStatus
from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.planners.delays.groups import Link
from taxitrace.taxi.planners.timespace.lattice import Lattice, cheapest, lattice
from taxitrace.taxi.planners.timespace.occupancy import Occupancy
from taxitrace.taxi.planners.timespace.routes import ExpectedFlight, SegmentedRoute, Timing
from taxitrace.taxi.planners.timespace.update import Update


class Replanner:
    """Keeps `plan` free of conflicts from update to update. `fixed` is the traffic that no plan changes."""

    def __init__(
        self, settings: TimespaceSettings, occupancy: Occupancy | None = None, fixed: Sequence[Timing] = ()
    ) -> None:
        self._settings, self._occupancy, self._fixed = settings, occupancy or Occupancy(), fixed
        self._fixed_span = np.array([each.span for each in fixed], dtype=np.int64).reshape(-1, 2)
        self._leeway = settings.periods(settings.leeway_s)
        self._flights: dict[int, ExpectedFlight] = {}  # in the order in which they came
        self._links: set[Link] = set()
        self._now = 0
        self._new: set[int] = set()  # in this update
        self.plan: dict[int, Timing] = {}

    @property
    def unplanned(self) -> list[int]:
        """The flights within the horizon for which there is no timing."""
        return [key for key in self._flights if key not in self.plan]

    def update(self, now: int, flights: Mapping[int, ExpectedFlight]) -> TerminationStatus | None:
        """Plan `flights` as they are now expected, and forget all other flights.

        Returns how the update ended, or None if nothing was new.
        """
        settings = self._settings
        relieved = self._forget({key for key, each in self._flights.items() if flights.get(key) is not each})
        horizon = now + settings.periods(settings.planning_horizon_s)
        due = sorted((each.ready, key) for key, each in flights.items() if each.ready < horizon)
        new = self._with_leaders([key for _, key in due], flights)
        self._now, self._new = now, set(new)
        size, endings = max(1, settings.max_flights // 2), []
        for batch in [new[first : first + size] for first in range(0, len(new), size)] or [[]]:
            self._flights |= {key: flights[key] for key in batch}
            endings.append(self._plan(batch, relieved))
            relieved = set()
        return max((each for each in endings if each is not None), default=None)

    def _forget(self, keys: set[int]) -> set[int]:
        """Drop flights from the plan.

        Returns the flights that were linked to them, which may now do better.
        """
        for key in keys:
            del self._flights[key]
            self.plan.pop(key, None)
        cut = {link for link in self._links if keys.intersection(link)}
        self._links -= cut
        return set(itertools.chain(*cut)) - keys

    def _with_leaders(self, keys: list[int], flights: Mapping[int, ExpectedFlight]) -> list[int]:
        """The new flights among `keys`, each after its leaders, even if the leaders are not due yet."""
        order, seen = [], set(self._flights)
        stack = [(key, False) for key in reversed(keys)]
        while stack:
            key, leaders_done = stack.pop()
            if leaders_done:
                order.append(key)
            elif key not in seen and key in flights:
                seen.add(key)
                stack += [(key, True), *((leader, False) for leader in sorted(flights[key].leaders))]
        return order

    def _plan(self, new: list[int], relieved: set[int]) -> TerminationStatus | None:
        """Fit the new flights in one by one, then let the model improve the plan."""
        for key in new:
            if timing := self._fit_in(key, self.plan):
                self.plan[key] = timing
        older = [key for key in self._flights if key in self.plan and key not in new and self._can_move(key)]
        movable = [*older, *new][-self._settings.max_flights :]
        if not (unsolved := (relieved | set(new)).intersection(movable)):
            return None
        others = {key: each for key, each in self.plan.items() if key not in movable}
        lattices = functools.cache(lambda key: self._choices(key, others))
        update = Update(lattices, movable, self.plan, self._occupancy, self._settings)
        termination = update.solve(unsolved, self._links)
        self.plan |= update.plan
        self._links = update.groups.links
        return termination if all(key in self.plan for key in new) else TerminationStatus.FALLBACK

    def _open_from(self, key: int) -> int:
        """The first period in which a flight's plan may change. Nothing is frozen for a new flight."""
        frozen_s = 0.0 if key in self._new else self._settings.freezing_horizon_s
        return self._now + self._settings.periods(frozen_s)

    def _can_move(self, key: int) -> bool:
        return bool(self.plan[key].start[-1] >= self._open_from(key))

    def _fit_in(self, key: int, others: Mapping[int, Timing]) -> Timing | None:
        """The cheapest timing that moves none of `others`. Short delays are tried first, for speed."""
        routes, most = self._flights[key].routes, self._leeway
        while True:
            timing = cheapest(self._lattice(each, self._now - each.start, most, others) for each in routes)
            if timing or all(most >= each.most_delay[-1] for each in routes):
                return timing
            most = 3 * most + 1

    def _choices(self, key: int, others: Mapping[int, Timing]) -> list[Lattice]:
        """A flight's lattices: fixed up to the freezing horizon, and within the leeway after that."""
        flight, incumbent = self._flights[key], self.plan.get(key) or self._fit_in(key, others)
        if incumbent is None:
            return []
        route, delay, open_from = incumbent.route, incumbent.delay, self._open_from(key)
        most = delay[-1] + self._leeway
        if key not in self._new and flight.ready < open_from:
            frozen = incumbent.start < open_from
            least = np.where(frozen, delay, np.maximum(delay - self._leeway, open_from - route.start))
            return [self._lattice(route, least, np.where(frozen, delay, most), others)]
        lowest = delay[route.most_delay > 0].min(initial=delay[-1]) - self._leeway
        return [
            self._lattice(
                each, np.maximum(each.most_delay.clip(max=lowest), open_from - each.start), most, others
            )
            for each in flight.routes
        ]

    def _lattice(
        self, route: SegmentedRoute, least: IntArray, most: IntArray | int, others: Mapping[int, Timing]
    ) -> Lattice:
        most = np.minimum(most, route.most_delay)
        bars = self._occupancy.bars(route, self._in_the_way(route, int(most[-1]), others))
        return lattice(route, least, most, bars)

    def _in_the_way(self, route: SegmentedRoute, most: int, others: Mapping[int, Timing]) -> Iterable[Timing]:
        """The timings that may block a route.

        Later flights count too, as the route may have to follow them.
        """
        first, end = route.span[0], route.span[1] + most
        near = np.flatnonzero((self._fixed_span[:, 0] < end) & (self._fixed_span[:, 1] > first))
        yield from (self._fixed[index] for index in near.tolist())
        leaders = self._flights[route.flight].leaders
        yield from (each for key, each in others.items() if each.span[1] > first or key in leaders)
