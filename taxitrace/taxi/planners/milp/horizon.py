"""Solves one horizon: the delay MILP of the aircraft under way, in independent groups."""

import itertools
from functools import partial

import pyomo.core as pyo

from taxitrace.common.solver import solve
from taxitrace.taxi.model.plan import TerminationStatus
from taxitrace.taxi.model.settings import MilpSettings
from taxitrace.taxi.network.routing import TimedPath
from taxitrace.taxi.network.staged_routes import StagedRoute
from taxitrace.taxi.planners.delays.conflicts import Conflict, Conflicts, spare_s
from taxitrace.taxi.planners.delays.groups import IndependentGroups, termination
from taxitrace.taxi.planners.delays.model import DelayModel
from taxitrace.taxi.planners.milp.options import Option

# A solution is optimal when no other can be better by more than this many metres.
_GAP_M = 1.0
# With a good start and few binaries, plain branching is quicker than any of these aids.
_HIGHS_OPTIONS = {
    "mip_abs_gap": _GAP_M,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
# Flights that come this close to a clash in the incumbent are linked from the start, which saves rounds.
_CLOSE_S = 1.0


class Horizon:
    """One horizon's problem. Each flight's first option must be its route in the incumbent."""

    def __init__(
        self,
        options: dict[int, list[Option]],
        incumbent: dict[int, TimedPath],
        fixed: list[StagedRoute],
        rules: Conflicts,
        settings: MilpSettings,
    ) -> None:
        self._options, self._fixed, self._rules = options, fixed, rules
        self._settings = settings
        self._known: dict[tuple[StagedRoute, StagedRoute], list[Conflict]] = {}
        self._groups = IndependentGroups(options)
        self._taken = {index: first.staged_route for index, (first, *_) in options.items()}
        self._start = {route: route.delays_s(incumbent[index]) for index, route in self._taken.items()}
        self._delays = dict(self._start)
        self.timed_out = False

    def solve(self) -> tuple[TerminationStatus, dict[int, TimedPath]]:
        """How the solve ended, and a new timed path for each flight. A fallback gives no timed paths."""
        flights = set(self._options)
        links = self._groups.new_links(flights, partial(self._clash, close_s=_CLOSE_S))
        ending = self._groups.solve(flights, links, self._solve_group, self._clash)
        if ending == TerminationStatus.FALLBACK:
            return ending, {}
        return ending, {index: route.timed_path(self._delays[route]) for index, route in self._taken.items()}

    def _clash(self, one: int, other: int, close_s: float = 0.0) -> bool:
        return spare_s(self._conflicts(self._taken[one], self._taken[other]), self._delays) < close_s

    def _conflicts(self, one: StagedRoute, other: StagedRoute) -> list[Conflict]:
        if (one, other) not in self._known:
            self._known[one, other] = self._rules.between(one, other)
        return self._known[one, other]

    def _solve_group(self, flights: tuple[int, ...]) -> TerminationStatus:
        model, settings = self._model(self._worth_trying(flights)), self._settings
        outcome = solve(
            model.pyomo,
            time_limit_s=settings.time_limit_s,
            node_limit=settings.node_limit,
            warm_start=True,
            options=_HIGHS_OPTIONS,
        )
        self.timed_out |= outcome.timed_out
        if not outcome.has_solution or (delays := model.least_delays_s()) is None:
            return TerminationStatus.FALLBACK
        self._taken |= {route.flight: route for route in delays}
        self._delays |= delays
        return termination(outcome)

    def _worth_trying(self, flights: tuple[int, ...]) -> dict[int, list[Option]]:
        """Each flight's options, without the routes that would lose to the incumbent even with no delays."""
        least = {index: min(option.cost for option in self._options[index]) for index in flights}
        incumbent = [self._options[index][0] for index in flights]
        spare = sum(
            each.cost + each.delay_cost @ self._start[each.staged_route] - least[each.staged_route.flight]
            for each in incumbent
        )
        return {
            index: [option for option in self._options[index] if option.cost <= least[index] + spare + _GAP_M]
            for index in flights
        }

    def _model(self, options: dict[int, list[Option]]) -> DelayModel:
        """min Σ cost[p] x[p] + w d[p, end of step K] + ε d[p, end]  (Eq. 4 to 7)"""
        routes = {index: [option.staged_route for option in each] for index, each in options.items()}
        pairs = [pair for each in routes.values() for pair in itertools.product(each, self._fixed)]
        for one, other in itertools.combinations(options, 2):
            if (one, other) in self._groups.links:
                pairs.extend(itertools.product(routes[one], routes[other]))
        model = DelayModel(routes, {pair: self._conflicts(*pair) for pair in pairs}, self._start)
        terms = (
            zip(
                [option.cost, *option.delay_cost.tolist()],
                [model.x.get(option.staged_route, 1), *model.d[option.staged_route]],
                strict=True,
            )
            for option in itertools.chain(*options.values())
        )
        model.pyomo.cost = pyo.Objective(
            expr=pyo.quicksum(cost * variable for cost, variable in itertools.chain(*terms) if cost)
        )
        return model
