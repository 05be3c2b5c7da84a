"""Step 3: pushback times for the whole day, one window of flights after another."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from taxitrace.common.arrays import BoolArray
from taxitrace.common.solver import Status, solve
from taxitrace.runway.metering.taxi_model import Window
from taxitrace.runway.metering.warm_starts import WarmStart
from taxitrace.runway.settings import MeteringSettings
from taxitrace.taxi.model.plan import Horizons
from taxitrace.taxi.network.runway_rules import fixed_runway_uses
from taxitrace.taxi.network.staged_routes import StagedRoute, StagedRoutes
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.planners.delays.conflicts import Conflict, Conflicts, spare_s
from taxitrace.taxi.planners.delays.model import PairConflicts

# A flight ends at most this much later than the incumbent, and leaves at most this much sooner than needed.
_LEEWAY_S = 45.0
_WAITING_POINT_SPACING_M = 800.0
_GAP = 0.5  # of the objective
_HIGHS_OPTIONS = {
    "mip_abs_gap": _GAP,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


def schedule_taxiing(
    start_plan: WarmStart, flights: Collection[int], target_s: Mapping[int, float], settings: MeteringSettings
) -> tuple[WarmStart, Horizons]:
    """Times those of these flights that are delayed. The plan's cost never rises.

    The last window goes first: a departure can stay on its stand only once those behind it do.
    """
    day = _TaxiScheduler(start_plan, target_s, settings)
    order = sorted(
        filter(day.is_delayed, flights), key=lambda index: -start_plan.timed_paths[index].enter_s[-1]
    )
    size = settings.window_flights
    ended = Counter(day.solve(order[first : first + size]) for first in range(0, len(order), size))
    horizons = Horizons(ended[Status.OPTIMAL], 0, ended[Status.NO_SOLUTION], ended[Status.FEASIBLE])
    return replace(start_plan, timed_paths=day.timed_paths), horizons


class _TaxiScheduler:
    def __init__(
        self, start_plan: WarmStart, target_s: Mapping[int, float], settings: MeteringSettings
    ) -> None:
        self._surface, self._target_s, self._settings = start_plan.surface, target_s, settings
        self.timed_paths = dict(start_plan.timed_paths)
        stands = stand_order(start_plan.surface)
        self._staged_routes, self._rules = (
            StagedRoutes(start_plan.surface, stands.deadline_s),
            Conflicts(start_plan.surface, stands.precedences),
        )
        self._share_a_stand = {
            pair for *both, _ in stands.precedences for pair in (tuple(both), tuple(both[::-1]))
        }
        self._frozen = {
            index: self._staged_routes.as_planned(index, each) for index, each in self.timed_paths.items()
        }
        self._fixed = [
            self._staged_routes.runway_use(use) for use in fixed_runway_uses(start_plan.surface)
        ] + [
            self._staged_routes.landing(index)
            for index, each in enumerate(start_plan.surface.routings)
            if not each.flight.departs and index not in self.timed_paths
        ]

    def is_delayed(self, index: int) -> bool:
        """One that is not could gain nothing, and stays frozen."""
        timed_path = self.timed_paths[index]
        alone = self._surface.timing.unimpeded(self._surface.routings[index], timed_path.cells)
        return bool(timed_path.enter_s[-1] > alone.enter_s[-1] + _GAP)

    def solve(self, flights: Sequence[int]) -> Status:
        staged_routes = {index: staged_route for index in flights if (staged_route := self._movable(index))}
        start = {
            staged_route: staged_route.delays_s(self.timed_paths[index])
            for index, staged_route in staged_routes.items()
        }
        on_target_s = {
            staged_route: self._due_s(index) - staged_route.earliest_s[-2]
            for index, staged_route in staged_routes.items()
            if staged_route.occupation.takeoff
        }
        window = Window(start, on_target_s, self._conflicts(staged_routes), self._settings)
        model = window.model()
        outcome = solve(
            model.pyomo, node_limit=self._settings.node_limit, warm_start=True, options=_HIGHS_OPTIONS
        )
        conflicts = [each for found in window.conflicts.values() for each in found]
        if not outcome.has_solution or spare_s(conflicts, delays := model.delays_s()) < 0:
            return Status.NO_SOLUTION
        if window.cost_of(delays) <= window.cost_of(start) + 1e-6:
            for index, staged_route in staged_routes.items():
                self.timed_paths[index] = staged_route.timed_path(delays[staged_route])
                self._frozen[index] = self._staged_routes.as_planned(index, self.timed_paths[index])
        return outcome.status

    def _due_s(self, index: int) -> float:
        """One that is ahead of its target is not slowed down to it."""
        return min(self._target_s[index], float(self.timed_paths[index].enter_s[-1]))

    def _movable(self, index: int) -> StagedRoute | None:
        routing, timed_path = self._surface.routings[index], self.timed_paths[index]
        known, from_s = routing.fixed_count + 1, -np.inf
        if routing.flight.departs:
            unimpeded_s = np.ptp(self._surface.timing.unimpeded(routing, timed_path.cells).enter_s)
            known, from_s = 0, min(timed_path.enter_s[0], self._due_s(index) - unimpeded_s - _LEEWAY_S)
        elif known > len(timed_path.cells):
            return None
        span_s = from_s, timed_path.enter_s[-1] + _LEEWAY_S
        return self._staged_routes.movable(
            index, timed_path.cells, timed_path.enter_s[:known], self._waiting_points(index), span_s
        )

    def _waiting_points(self, index: int) -> BoolArray:
        """Where it waits in the incumbent, short of each runway, and at intervals."""
        network, timed_path = self._surface.network, self.timed_paths[index]
        on_runway = network.zones[timed_path.cells] != 0
        stretch = network.length_m[timed_path.cells][::-1].cumsum()[::-1] // _WAITING_POINT_SPACING_M
        offered = ~on_runway & np.append(on_runway[1:] | (stretch[1:] != stretch[:-1]), False)
        offered[: self._surface.routings[index].pushback_count] = False
        return np.asarray(offered | self._staged_routes.waits(index, timed_path))

    def _conflicts(self, staged_routes: Mapping[int, StagedRoute]) -> PairConflicts:
        from_s = min((staged_route.earliest_s[0] for staged_route in staged_routes.values()), default=0.0)
        to_s = max((staged_route.latest_end_s for staged_route in staged_routes.values()), default=0.0)
        frozen = [staged_route for index, staged_route in self._frozen.items() if index not in staged_routes]
        others = self._rules.within_reach([*frozen, *self._fixed], from_s, to_s)
        conflicts: dict[tuple[StagedRoute, StagedRoute], list[Conflict]] = {}
        for staged_route in staged_routes.values():
            conflicts |= {
                (staged_route, other): found
                for other in others
                if self._may_meet(staged_route, other) and (found := self._rules.between(staged_route, other))
            }
            others.append(staged_route)
        return conflicts

    def _may_meet(self, one: StagedRoute, other: StagedRoute) -> bool:
        if (one.flight, other.flight) in self._share_a_stand:
            return True
        apart_s = max(one.start_s - other.latest_end_s, other.start_s - one.latest_end_s)
        return apart_s <= self._rules.zones.reach_s
