"""Reads a closure, such as `taxiway:J:J3..J5:eastbound`, against a layout."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.analysis.taxiways import Taxiway, find_taxiways
from taxitrace.common.arrays import IntArray
from taxitrace.common.errors import UserError

_FORMS = "taxiway:J, taxiway:J:J3..J5, taxiway:J:eastbound, stand:12 or runway:16L"
_BEARINGS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_ACROSS_DEG = 60.0
_MEETING_M = 80.0  # fillets often join two taxiways whose own lines stop short of each other
_OFF_TAXIWAY_FACTOR = 20.0


@dataclass(frozen=True)
class Closure:
    description: str
    arcs: frozenset[int] = frozenset()
    stand: str | None = None
    runways: frozenset[str] = frozenset()  # both directions. Aircraft may still cross.


def read_closures(
    airport: Airport, texts: Sequence[str], runways: Collection[str] = ()
) -> tuple[Closure, ...]:
    """`runways` are those of a flight log, for an airport with no layout."""
    return tuple(dict.fromkeys(read_closure(airport, each, runways) for each in texts))


def read_closure(airport: Airport, text: str, runways: Collection[str] = ()) -> Closure:
    kind, _, rest = (each.strip() for each in text.partition(":"))
    if kind.lower() not in ("taxiway", "stand", "runway") or not rest:
        raise UserError(f"Cannot read the closure {text!r}. Write it as {_FORMS}.")
    if kind.lower() == "runway":
        return _runway(airport, rest, runways)
    if not airport.edges:
        raise UserError(
            f"With only a flight log of {airport.code} and no layout, only a runway can be closed. "
            "To close taxiways or stands, give a layout file as --airport."
        )
    return _stand(airport, rest) if kind.lower() == "stand" else _taxiway(airport, rest, text)


def _runway(airport: Airport, text: str, logged: Collection[str]) -> Closure:
    first = re.sub(r"^(?=[1-9](?![0-9]))", "0", text.partition("/")[0].strip())
    name = _known(airport, "runway", first, airport.directions or logged)
    ends = {name}
    if name in airport.directions:
        ends.update(airport.runways[airport.directions[name].runway].directions)
    elif match := re.fullmatch(r"([0-9]{2})([LCR]?)", name):
        side = {"L": "R", "R": "L"}.get(match[2], match[2])
        ends.add(f"{(int(match[1]) + 17) % 36 + 1:02}{side}")
    return Closure(f"runway {'/'.join(sorted(ends))}", runways=frozenset(ends))


def _stand(airport: Airport, text: str) -> Closure:
    name = _known(airport, "stand", text, airport.stand_by_name)
    edges = [
        index for index, edge in enumerate(airport.edges) if (edge.kind, edge.name) == (EdgeKind.STAND, name)
    ]
    return Closure(f"stand {name}", frozenset(2 * edge + way for edge in edges for way in (0, 1)), name)


def _taxiway(airport: Airport, rest: str, text: str) -> Closure:
    both_ways: dict[str, list[Taxiway]] = {}
    for taxiway in find_taxiways(airport):
        if taxiway.name:
            both_ways.setdefault(taxiway.name, []).append(taxiway)
    if not both_ways:
        raise UserError(
            f"The layout of {airport.code} names no taxiway, so only stands and runways can be closed. "
            "Run the day with a layout that has names, such as that of `taxitrace airport fetch`."
        )
    name, *limits = [rest] if rest in both_ways else [each.strip() for each in rest.split(":")]
    name = _known(airport, "taxiway", name, both_ways)
    ways, edges, words = both_ways[name], both_ways[name][0].arcs // 2, [f"taxiway {name}"]
    spans, bearings = ([each for each in limits if (".." in each) == is_span] for is_span in (True, False))
    if len(spans) > 1 or len(bearings) > 1:
        raise UserError(
            f"The closure {text!r} has more than one stretch or direction. Give --close for each."
        )
    for span in spans:
        ends = [_known(airport, "taxiway", each.strip(), both_ways) for each in span.split("..", 1)]
        edges = _between(airport, name, edges, {end: both_ways[end][0].arcs // 2 for end in ends})
        words.append(f"between {ends[0]} and {ends[1]}")
    for bearing in bearings:
        ways = [_towards(ways, bearing, text)]
        words.append(ways[0].bound)
    arcs = np.concatenate([each.arcs for each in ways])
    return Closure(" ".join(words), frozenset(arcs[np.isin(arcs // 2, edges)].tolist()))


def _known(airport: Airport, kind: str, name: str, names: Collection[str]) -> str:
    """The layout's spelling of a name."""
    by_folded = {each.casefold(): each for each in names}
    if name in names or name.casefold() in by_folded:
        return name if name in names else by_folded[name.casefold()]
    nearest = ", ".join(
        by_folded[each] for each in difflib.get_close_matches(name.casefold(), by_folded, 5, 0)
    )
    raise UserError(f"{airport.code} has no {kind} {name!r}. The nearest names are: {nearest or 'none'}.")


def _towards(ways: list[Taxiway], bearing: str, text: str) -> Taxiway:
    word = re.sub(r"[-_ ]|bound$", "", bearing.lower())
    choices = f"{ways[0].name} runs {ways[0].bound} and {ways[1].bound}"
    if word not in _BEARINGS:
        raise UserError(f"Cannot read {bearing!r} in the closure {text!r}. Write it as {_FORMS}. {choices}.")
    angle = np.radians(45 * _BEARINGS.index(word))
    for way in ways:
        if way.heading_xy @ (np.sin(angle), np.cos(angle)) > np.cos(np.radians(_ACROSS_DEG)):
            return way
    raise UserError(f"Taxiway {choices}, not {bearing}.")


def _between(airport: Airport, name: str, edges: IntArray, ends: dict[str, IntArray]) -> IntArray:
    """The edges of taxiway `name` on the shortest way between the two taxiways `ends`."""
    nodes, meetings = np.unique(airport.arc_nodes[2 * edges]), []
    for end, others in ends.items():
        line = shapely.multilinestrings(airport.edge_lines[others])
        distance_m = shapely.distance(shapely.points(airport.node_xy[nodes]), line)
        if end == name or distance_m.min() > _MEETING_M:
            met = {
                edge.name
                for edge in airport.edges
                if edge.kind not in (EdgeKind.STAND, EdgeKind.RUNWAY) and {edge.start, edge.end} & set(nodes)
            }
            known = ", ".join(sorted(met - {name, ""})) or "no named taxiway"
            raise UserError(f"Taxiway {end} does not meet {name}. {name} meets {known}.")
        meetings.append(nodes[distance_m <= distance_m.min() + 1])
    tail, head = airport.arc_nodes[::2].T
    cost_m = airport.edge_length_m * np.where(np.isin(np.arange(len(tail)), edges), 1, _OFF_TAXIWAY_FACTOR)
    _, once = np.unique(np.c_[tail, head][order := np.argsort(cost_m)], axis=0, return_index=True)
    kept = order[once]  # parallel edges would add up
    graph = csr_array((cost_m[kept], (tail[kept], head[kept])), shape=(len(airport.node_xy),) * 2)
    away_m, before, _ = dijkstra(graph, False, meetings[0], return_predecessors=True, min_only=True)
    path = [meetings[-1][away_m[meetings[-1]].argmin()]]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    found = edges[np.isin(tail[edges], path) & np.isin(head[edges], path)]
    if not found.size:
        raise UserError(
            f"No stretch of {name} lies between {' and '.join(ends)}. Name two that meet it apart."
        )
    return found
