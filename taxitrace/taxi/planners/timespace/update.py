"""Solves one planning update: find the conflicts in the ideal plans, and remove them, group by group."""

import itertools
from collections.abc import Callable, Collection, Mapping
from functools import partial

import numpy as np

from taxitrace.common.solver import solve
from taxitrace.taxi.model.plan import TerminationStatus
from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.planners.delays.groups import IndependentGroups, Link, termination
from taxitrace.taxi.planners.timespace.lattice import Lattice, cheapest
from taxitrace.taxi.planners.timespace.model import Group, Model
from taxitrace.taxi.planners.timespace.occupancy import Occupancy
from taxitrace.taxi.planners.timespace.resources import resources_between
from taxitrace.taxi.planners.timespace.routes import Timing

_ROUNDING = 1e-6
# These models are small and start from a good plan. Branching at once settles them several times sooner.
_HIGHS_OPTIONS: dict[str, bool | int | float | str] = {
    "presolve": "off",
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
}


class Update:
    """One update's problem. `incumbent` is free of conflicts, and lacks the flights with no timing yet."""

    def __init__(
        self,
        lattices: Callable[[int], list[Lattice]],
        flights: Collection[int],
        incumbent: Mapping[int, Timing],
        occupancy: Occupancy,
        settings: TimespaceSettings,
    ) -> None:
        self._lattices, self._flights, self._incumbent = lattices, sorted(flights), incumbent
        self._occupancy, self._settings = occupancy, settings
        self.plan = {flight: incumbent[flight] for flight in self._flights if flight in incumbent}
        self.groups = IndependentGroups(flights)

    def solve(self, unsolved: set[int], links: set[Link]) -> TerminationStatus:
        """Solve the groups of the `unsolved` flights.

        The other flights must be optimal under `links` already.
        """
        links = {link for link in links if all(flight in self._flights for flight in link)}
        links |= self.groups.new_links(unsolved, partial(self._clash, margin=1))
        return self.groups.solve(unsolved, links, self._solve_group, self._clash)

    def _clash(self, one: int, other: int, margin: int = 0) -> bool:
        plan = self.plan
        return one in plan and other in plan and self._occupancy.clash(plan[one], plan[other], margin)

    def _solve_group(self, flights: tuple[int, ...]) -> TerminationStatus:
        ending, plan = self._best_plan(flights)
        self.plan = {key: each for key, each in self.plan.items() if key not in flights} | plan
        return ending

    def _best_plan(self, flights: tuple[int, ...]) -> tuple[TerminationStatus, dict[int, Timing]]:
        ideal = {flight: best for flight in flights if (best := cheapest(self._lattices(flight)))}
        pairs = itertools.combinations(ideal, 2)
        conflicts = {(one, other) for one, other in pairs if self._occupancy.clash(ideal[one], ideal[other])}
        if not conflicts:
            return TerminationStatus.OPTIMAL, ideal
        self.groups.links |= conflicts
        incumbent = {flight: self._incumbent[flight] for flight in flights if flight in self._incumbent}
        model, settings = Model(self._group(ideal, incumbent)), self._settings
        model.start_from(incumbent)
        outcome = solve(
            model.pyomo,
            time_limit_s=settings.time_limit_s,
            node_limit=settings.node_limit,
            warm_start=True,
            options=_HIGHS_OPTIONS | {"mip_abs_gap": settings.gap},
        )
        return termination(outcome), model.read_back() if outcome.has_solution else incumbent

    def _group(self, ideal: dict[int, Timing], incumbent: dict[int, Timing]) -> Group:
        """The group to model, without the delays that cannot beat the incumbent.

        In a better plan, no flight loses more against its ideal timing than the whole incumbent does.
        """
        optional = frozenset(ideal.keys() - incumbent.keys())
        loss = np.inf if optional else sum(each.cost - ideal[key].cost for key, each in incumbent.items())
        lattices = {}
        for flight, best in ideal.items():
            kept = (each.up_to(best.cost + loss + _ROUNDING) for each in self._lattices(flight))
            lattices[flight] = [each for each in kept if all(map(len, each.delays))]
        routes = {flight: [each.route for each in kept] for flight, kept in lattices.items()}
        resources = [
            resource
            for one, other in sorted(self.groups.links)
            if one in routes and other in routes
            for resource in resources_between(routes[one], routes[other], self._occupancy)
        ]
        return Group(lattices, resources, optional)
