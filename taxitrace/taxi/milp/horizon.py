"""Solves one horizon, in groups of aircraft that have nothing to do with each other (Standley 2010).

Every aircraft starts alone. Two whose solutions clash are linked, and their groups solved again as one.
Once no two clash, the groups' optima together are the optimum of the whole model.
"""

import itertools

from scipy.cluster.hierarchy import DisjointSet

from taxitrace.arrays import FloatArray
from taxitrace.solver import Status, solve
from taxitrace.taxi.milp.conflicts import Conflict, Conflicts, spare_s
from taxitrace.taxi.milp.model import Group, Model, Option
from taxitrace.taxi.plan import TerminationStatus
from taxitrace.taxi.settings import MilpSettings
from taxitrace.taxi.staged_routes import StagedRoute
from taxitrace.taxi.surface import TimedPath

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
    def __init__(
        self,
        options: dict[int, list[Option]],
        fixed: list[StagedRoute],
        rules: Conflicts,
        settings: MilpSettings,
    ) -> None:
        self._options, self._fixed, self._rules = options, fixed, rules
        self._settings = settings
        self._known: dict[tuple[StagedRoute, StagedRoute], list[Conflict]] = {}
        self._links: set[tuple[int, int]] = set()
        self._groups = DisjointSet(options)
        self.timed_out = False

    def solve(self, incumbent: dict[int, TimedPath]) -> tuple[TerminationStatus, dict[int, TimedPath]]:
        """New timed paths for all the flights, or none if it falls back."""
        start = {
            first.staged_route: first.staged_route.delays_s(incumbent[index])
            for index, (first, *_) in self._options.items()
        }
        self._link(start, _CLOSE_S)
        taken: dict[int, tuple[StagedRoute, FloatArray]] = {}
        endings: dict[int, TerminationStatus] = {}
        unsolved = set(self._options)
        while unsolved:
            for flights in sorted({tuple(sorted(self._groups.subset(index))) for index in unsolved}):
                termination, delays = self._solve_group(flights, start)
                if delays is None:
                    return TerminationStatus.FALLBACK, {}
                taken |= {
                    staged_route.flight: (staged_route, delay_s) for staged_route, delay_s in delays.items()
                }
                endings |= dict.fromkeys(flights, termination)
            unsolved = self._link(dict(taken.values()), 0.0)
        timed_paths = {
            index: staged_route.timed_path(delay_s) for index, (staged_route, delay_s) in taken.items()
        }
        return max(endings.values(), default=TerminationStatus.OPTIMAL), timed_paths

    def _link(self, delays: dict[StagedRoute, FloatArray], close_s: float) -> set[int]:
        """Link the flights that come this close to a clash. Returns those that were not linked before."""
        linked: set[int] = set()
        for one, other in itertools.combinations(
            sorted(delays, key=lambda staged_route: staged_route.flight), 2
        ):
            pair = one.flight, other.flight
            if pair not in self._links and spare_s(self._conflicts(one, other), delays) < close_s:
                self._links.add(pair)
                self._groups.merge(*pair)
                linked.update(pair)
        return linked

    def _conflicts(self, one: StagedRoute, other: StagedRoute) -> list[Conflict]:
        if (one, other) not in self._known:
            self._known[one, other] = self._rules.between(one, other)
        return self._known[one, other]

    def _group(self, flights: tuple[int, ...], start: dict[StagedRoute, FloatArray]) -> Group:
        """A route is left out if, with no delay to anyone, it would still lose to the incumbent."""
        least = {index: min(option.cost for option in self._options[index]) for index in flights}
        incumbent = [self._options[index][0] for index in flights]
        spare = sum(
            each.cost + each.delay_cost @ start[each.staged_route] - least[each.staged_route.flight]
            for each in incumbent
        )
        options = {
            index: [option for option in self._options[index] if option.cost <= least[index] + spare + _GAP_M]
            for index in flights
        }
        staged_routes = {index: [option.staged_route for option in options[index]] for index in flights}
        pairs = [pair for index in flights for pair in itertools.product(staged_routes[index], self._fixed)]
        for one, other in itertools.combinations(flights, 2):
            if (one, other) in self._links:
                pairs.extend(itertools.product(staged_routes[one], staged_routes[other]))
        return Group(
            options,
            {pair: conflicts for pair in pairs if (conflicts := self._conflicts(*pair))},
        )

    def _solve_group(
        self, flights: tuple[int, ...], start: dict[StagedRoute, FloatArray]
    ) -> tuple[TerminationStatus, dict[StagedRoute, FloatArray] | None]:
        model, settings = Model(self._group(flights, start)), self._settings
        model.start_from(start)
        outcome = solve(
            model.pyomo,
            time_limit_s=settings.time_limit_s,
            node_limit=settings.node_limit,
            warm_start=True,
            options=_HIGHS_OPTIONS,
        )
        termination = TerminationStatus.OPTIMAL
        if outcome.status != Status.OPTIMAL:
            termination = TerminationStatus.NODE_LIMIT
            self.timed_out |= outcome.timed_out
        return termination, model.read_back() if outcome.has_solution else None
