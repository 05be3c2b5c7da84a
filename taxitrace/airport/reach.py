"""Where an aircraft can go under the rulebook: legal turns, no other's stand, no taxiing along a runway."""

from collections import defaultdict
from collections.abc import Iterable

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.turns import MAX_TURN_DEG, find_turns


class Reach:
    def __init__(self, airport: Airport, max_turn_deg: float = MAX_TURN_DEG) -> None:
        self._airport = airport
        self.following: defaultdict[int, list[int]] = defaultdict(list)
        self.preceding: defaultdict[int, list[int]] = defaultdict(list)
        turns = find_turns(airport, max_turn_deg)
        pairs = zip(turns.from_arc[turns.legal].tolist(), turns.to_arc[turns.legal].tolist(), strict=True)
        for arc, onward in pairs:
            if self.is_open(arc) and self.is_open(onward):
                self.following[arc].append(onward)
                self.preceding[onward].append(arc)

    def is_open(self, arc: int) -> bool:
        """Not along a runway, and not against a one-way edge."""
        edge = self._airport.edges[arc // 2]
        return edge.kind != EdgeKind.RUNWAY and not (edge.one_way and arc % 2)

    def after(self, arcs: Iterable[int]) -> set[int]:
        """The arcs that can be reached from some."""
        return self._flood(arcs, self.following)

    def before(self, arcs: Iterable[int]) -> set[int]:
        """The arcs from which some can be reached."""
        return self._flood(arcs, self.preceding)

    def stands_on(self, arcs: set[int]) -> set[str]:
        """The stands whose parking points these arcs touch."""
        nodes = set(self._airport.arc_nodes[sorted(arcs)].ravel().tolist())
        return {stand.name for stand in self._airport.stands if stand.node in nodes}

    def _flood(self, arcs: Iterable[int], neighbours: defaultdict[int, list[int]]) -> set[int]:
        """A way that has entered a stand's lines stays on them."""
        edges = self._airport.edges
        queue = list(arcs)
        seen = set(queue)
        for arc in queue:
            edge = edges[arc // 2]
            for other in neighbours[arc]:
                is_same_stand = (edges[other // 2].kind, edges[other // 2].name) == (edge.kind, edge.name)
                if other not in seen and (edge.kind != EdgeKind.STAND or is_same_stand):
                    seen.add(other)
                    queue.append(other)
        return seen
