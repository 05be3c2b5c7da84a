"""Solves flights in independent groups (Standley 2010).

Every flight starts alone. Two flights whose solutions clash are linked, and their groups are merged and
solved again. Once no flights clash, the groups' optima together are the optimum of the whole model, most of
which was never built.
"""

import itertools
from collections.abc import Callable, Collection

from scipy.cluster.hierarchy import DisjointSet

from taxitrace.common.solver import SolverResult, Status
from taxitrace.taxi.model.plan import TerminationStatus

Link = tuple[int, int]  # two flights, the lower number first


class IndependentGroups:
    def __init__(self, flights: Collection[int]) -> None:
        self._flights = sorted(flights)
        self.links: set[Link] = set()  # a group's model keeps these pairs apart

    def new_links(self, flights: Collection[int], clash: Callable[[int, int], bool]) -> set[Link]:
        """The pairs that include one of `flights`, clash, and are not linked yet."""
        return {
            (one, other)
            for one, other in itertools.combinations(self._flights, 2)
            if (one in flights or other in flights) and (one, other) not in self.links and clash(one, other)
        }

    def solve(
        self,
        unsolved: set[int],
        links: set[Link],
        solve_group: Callable[[tuple[int, ...]], TerminationStatus],
        clash: Callable[[int, int], bool],
    ) -> TerminationStatus:
        """Solve the groups of the `unsolved` flights until no flights clash. Returns the worst status.

        The other flights must be optimal under `links` already. `clash` judges the latest solutions.
        """
        groups, endings = DisjointSet(self._flights), dict[int, TerminationStatus]()
        while unsolved:
            self.links |= links
            for link in sorted(links):
                groups.merge(*link)
            solved = sorted({tuple(sorted(groups.subset(flight))) for flight in unsolved})
            for flights in solved:
                endings |= dict.fromkeys(flights, solve_group(flights))
            links = self.new_links(set(itertools.chain(*solved)), clash)
            unsolved = set(itertools.chain(*links))
        return max(endings.values(), default=TerminationStatus.OPTIMAL)


def termination(outcome: SolverResult) -> TerminationStatus:
    if not outcome.has_solution:
        return TerminationStatus.FALLBACK
    if outcome.status == Status.OPTIMAL:
        return TerminationStatus.OPTIMAL
    return TerminationStatus.TIME_LIMIT if outcome.timed_out else TerminationStatus.NODE_LIMIT
