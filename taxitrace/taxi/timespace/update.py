"""Solves one planning update: find the conflicts in the ideal plans, and remove them.

Flights whose plans conflict are linked and solved as one group, until no two conflict. The groups' optima
are then the optimum of the whole model, most of which was never built (Standley 2010).
"""

import itertools
from collections.abc import Callable, Collection, Mapping

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from taxitrace.solver import Status, solve
from taxitrace.taxi.plan import TerminationStatus
from taxitrace.taxi.settings import TimespaceSettings
from taxitrace.taxi.timespace.lattice import Lattice, cheapest
from taxitrace.taxi.timespace.model import Group, Model
from taxitrace.taxi.timespace.occupancy import Occupancy
from taxitrace.taxi.timespace.resources import resources_between
from taxitrace.taxi.timespace.routes import Timing

Link = tuple[int, int]  # two flights, the lower number first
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
    """`incumbent` is free of conflicts. It lacks the flights for which no timing has been found yet."""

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
        self.links: set[Link] = set()

    def solve(self, unsolved: set[int], links: set[Link]) -> TerminationStatus:
        """The other flights are at their best under `links` already."""
        groups, endings = DisjointSet(self._flights), dict[int, TerminationStatus]()
        new_links = {link for link in links if all(flight in groups for flight in link)}
        new_links |= self._conflicts(unsolved, margin=1)
        while unsolved:
            self.links |= new_links
            for link in sorted(new_links):
                groups.merge(*link)
            solved = sorted({tuple(sorted(groups.subset(flight))) for flight in unsolved})
            for flights in solved:
                termination, plan = self._solve_group(flights)
                self.plan = {key: each for key, each in self.plan.items() if key not in flights} | plan
                endings |= dict.fromkeys(flights, termination)
            new_links = self._conflicts(set(itertools.chain(*solved)))
            unsolved = set(itertools.chain(*new_links))
        return max(endings.values(), default=TerminationStatus.OPTIMAL)

    def _conflicts(self, flights: set[int], margin: int = 0) -> set[Link]:
        """The pairs with one of these flights that are in conflict and not linked yet."""
        return {
            (one, other)
            for one, other in itertools.combinations(sorted(self.plan), 2)
            if (one in flights or other in flights)
            and (one, other) not in self.links
            and self._occupancy.clash(self.plan[one], self.plan[other], margin)
        }

    def _solve_group(self, flights: tuple[int, ...]) -> tuple[TerminationStatus, dict[int, Timing]]:
        ideal = {flight: best for flight in flights if (best := cheapest(self._lattices(flight)))}
        pairs = itertools.combinations(ideal, 2)
        conflicts = {(one, other) for one, other in pairs if self._occupancy.clash(ideal[one], ideal[other])}
        if not conflicts:
            return TerminationStatus.OPTIMAL, ideal
        self.links |= conflicts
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
        if not outcome.has_solution:
            return TerminationStatus.FALLBACK, incumbent
        if outcome.status == Status.OPTIMAL:
            return TerminationStatus.OPTIMAL, model.read_back()
        return (
            TerminationStatus.TIME_LIMIT if outcome.timed_out else TerminationStatus.NODE_LIMIT,
            model.read_back(),
        )

    def _group(self, ideal: dict[int, Timing], incumbent: dict[int, Timing]) -> Group:
        """No flight of a better plan loses more against its ideal than the whole incumbent does."""
        optional = frozenset(ideal.keys() - incumbent.keys())
        loss = np.inf if optional else sum(each.cost - ideal[key].cost for key, each in incumbent.items())
        lattices = {}
        for flight, best in ideal.items():
            kept = (each.up_to(best.cost + loss + _ROUNDING) for each in self._lattices(flight))
            lattices[flight] = [each for each in kept if all(map(len, each.delays))]
        routes = {flight: [each.route for each in kept] for flight, kept in lattices.items()}
        resources = [
            resource
            for one, other in sorted(self.links)
            if one in routes and other in routes
            for resource in resources_between(routes[one], routes[other], self._occupancy)
        ]
        return Group(lattices, resources, optional)
