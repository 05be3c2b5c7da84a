"""Put stands on the graph, and tell each one's own lead-in line from the lines that are shared."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.graph_builder import (
    SNAP_M,
    GraphBuilder,
    distance_m,
    leaving_heading,
    point_along,
    spur_offset,
    unit,
)
from taxitrace.airport.model import EdgeKind
from taxitrace.airport.parking import ON_LINE_M
from taxitrace.airport.raw import RawStand
from taxitrace.common.arrays import FloatArray

MAX_LINK_M = 150.0
_MAX_PLAIN_LEAD_IN_M = 200.0  # of a line that the source does not call a lead-in
_CUT_LEAD_IN_M = 60.0
_OVERRUN_M = 60.0  # paint goes on past the place where an aircraft's centre stops


@dataclass(eq=False)
class Parked:
    stand: RawStand
    node: int
    pushback_node: int | None = None  # where it is settled already: its lead-in is then left as it is

    @property
    def heading(self) -> FloatArray | None:
        if self.stand.heading_deg is None:
            return None
        angle = np.radians(self.stand.heading_deg)
        return np.array([np.sin(angle), np.cos(angle)])


def place_stands(graph: GraphBuilder, stands: list[RawStand]) -> list[Parked]:
    """Give each stand a node: on its line, or else where it is."""
    parked = []
    for stand in stands:
        lines = [
            (link.line.name != stand.name, gap_m, key)
            for gap_m, key in graph.near(stand.xy, ON_LINE_M)
            if (link := graph.links[key]).kind != EdgeKind.RUNWAY
            and (link.kind != EdgeKind.STAND or link.line.name in ("", stand.name) or gap_m <= SNAP_M)
        ]
        node = graph.node_on(min(lines)[2], stand.xy) if lines else graph.add_node(stand.xy)
        parked.append(Parked(stand, node))
    return parked


def trim_overruns(graph: GraphBuilder, parked: list[Parked]) -> None:
    """Remove the end of a line that goes on past its stand and leads nowhere."""
    nodes = {place.node for place in parked}
    for place in _unsettled(parked):
        stubs = []
        for key in graph.at[place.node]:
            keys, end = graph.chain(place.node, key, nodes)
            length_m = sum(graph.links[key].length_m for key in keys)
            if len(graph.at[end]) == 1 and end not in nodes and length_m <= _OVERRUN_M:
                outward = leaving_heading(graph.links[key].xy_from(place.node))
                stubs.append((length_m if place.heading is None else -float(outward @ place.heading), keys))
        if stubs and len(graph.at[place.node]) > 1 and (place.heading is None or min(stubs)[0] < 0):
            for key in min(stubs)[1]:
                graph.remove(key)


def link_loose_stands(graph: GraphBuilder, parked: list[Parked], pavement: Any, terminals: Any) -> None:
    """Give a straight link to each stand that no line joins to the taxiways."""
    on_runway = {link.start for link in graph.links.values() if link.kind == EdgeKind.RUNWAY}
    joined: set[int] = set()
    for node in on_runway:
        if node not in joined:
            joined.update(graph.flood(node))
    stand_nodes = {place.node for place in parked}
    for place in _unsettled(parked):
        if place.node in joined:
            continue
        island = list(graph.flood(place.node))
        roots = [node for node in island if len(graph.at[node]) == 1 and node not in stand_nodes]
        options = [
            (cost, root, key, aim)
            for root in roots or [place.node]
            for cost, key, aim in _link_options(graph, root, place, joined, stand_nodes, pavement, terminals)
        ]
        if options:
            _, root, key, aim = min(options, key=lambda option: option[:3])
            target = graph.node_on(key, aim)
            key = graph.join(target, root)
            graph.relabel(key, kind=EdgeKind.STAND)
            joined.update(island, [target])


def _link_options(
    graph: GraphBuilder,
    root: int,
    place: Parked,
    joined: set[int],
    stand_nodes: set[int],
    pavement: Any,
    terminals: Any,
) -> list[tuple[float, int, FloatArray]]:
    """Links to the taxiways near by. The best goes straight back, and through no building or stand."""
    xy = graph.node_xy[root]
    backward = None if place.heading is None else -place.heading
    if root != place.node:
        backward = -leaving_heading(graph.links[graph.at[root][0]].xy_from(root))
    options = []
    for gap_m, key in graph.near(xy, MAX_LINK_M):
        link = graph.links[key]
        if link.start not in joined or link.kind == EdgeKind.RUNWAY:
            continue
        is_lead_in = link.kind == EdgeKind.STAND or link.start in stand_nodes or link.end in stand_nodes
        if is_lead_in and link.line.inferred:
            continue
        aims = [graph.closest(key, xy)]
        if backward is not None:
            ray = shapely.linestrings([xy, xy + backward * MAX_LINK_M])
            aims += list(shapely.get_coordinates(shapely.intersection(ray, link.shape)))
        for aim in aims:
            line = shapely.linestrings([xy, aim])
            # The link may end on a node up to SNAP_M from its aim.
            if distance_m(xy, aim) <= MAX_LINK_M - SNAP_M and not pavement.intersects(line):
                astray = 0.0 if backward is None else 1 - float(unit(aim - xy) @ backward)
                cost = distance_m(xy, aim) * (1 + 1.5 * astray) + 1000 * terminals.intersects(line)
                options.append((cost + (100 + gap_m) * is_lead_in, key, aim))
    return options


def claim_lead_ins(graph: GraphBuilder, parked: list[Parked]) -> dict[str, int]:
    """Name each stand's own lines after it, make the other lead-ins apron, and give each pushback node."""
    settled = {place.stand.name: place.pushback_node for place in parked if place.pushback_node is not None}
    _prune_lead_ins(graph, {place.node for place in parked}, settled)
    seen = {place.node for place in parked if place.stand.name in settled}
    parked = _unsettled(parked)
    for place in parked:
        if place.node in seen and graph.at[place.node]:
            _step_aside(graph, place)
        elif place.node in seen:
            place.node = graph.add_node(place.stand.xy)
        seen.add(place.node)
    for place in parked:
        if len(graph.at[place.node]) > 1 and _is_in_the_way(graph, place, seen):
            seen.remove(place.node)
            _step_aside(graph, place)
            seen.add(place.node)

    owner = {
        key: link.line.name
        for key, link in graph.links.items()
        if link.kind == EdgeKind.STAND and link.line.name in settled
    }
    for place in parked:
        for key in _own_lines(graph, place, seen):
            owner.setdefault(key, place.stand.name)
    for key, link in list(graph.links.items()):
        if key in owner:
            graph.relabel(key, kind=EdgeKind.STAND, name=owner[key], one_way=False)
        elif link.kind == EdgeKind.STAND:
            graph.relabel(key, kind=EdgeKind.APRON, name="", one_way=False)
    return settled | {place.stand.name: _pushback_node(graph, place, owner) for place in parked}


def _unsettled(parked: list[Parked]) -> list[Parked]:
    return [place for place in parked if place.pushback_node is None]


def _prune_lead_ins(graph: GraphBuilder, stand_nodes: set[int], settled: Collection[str]) -> None:
    for node in range(len(graph.node_xy)):
        while len(graph.at[node]) == 1 and node not in stand_nodes:
            link = graph.links[graph.at[node][0]]
            if link.kind != EdgeKind.STAND or link.line.name in settled:
                break
            node = graph.remove(graph.at[node][0]).other(node)


def _step_aside(graph: GraphBuilder, place: Parked) -> None:
    """A stand on a line that others need gets a short spur of its own."""
    headings = [leaving_heading(graph.links[key].xy_from(place.node)) for key in graph.at[place.node]]
    spur = graph.add_node(graph.node_xy[place.node] + spur_offset(headings))
    graph.relabel(graph.join(place.node, spur), kind=EdgeKind.STAND)
    place.node = spur


def _is_in_the_way(graph: GraphBuilder, place: Parked, stand_nodes: set[int]) -> bool:
    """False for a stand that is driven through, on a line that nobody else needs."""
    chains = [graph.chain(place.node, key, stand_nodes) for key in graph.at[place.node]]
    for keys, end in chains:
        plain = [link for key in keys if (link := graph.links[key]).kind != EdgeKind.STAND]
        if end in stand_nodes or any(link.line.name or link.kind == EdgeKind.RUNWAY for link in plain):
            return True
        if sum(link.length_m for link in plain) > _MAX_PLAIN_LEAD_IN_M or (plain and len(chains) > 2):
            return True
    ends = {end for _, end in chains if len(graph.at[end]) > 1}
    for node in graph.flood(min(ends), without=graph.at[place.node]) if ends else ():
        ends.discard(node)
        if not ends:
            break
    return bool(ends)


def _own_lines(graph: GraphBuilder, place: Parked, stand_nodes: set[int]) -> set[int]:
    own: set[int] = set()
    for first in list(graph.at[place.node]):
        keys, _ = graph.chain(place.node, first, stand_nodes)
        here = place.node
        for key in keys:
            link = graph.links[key]
            is_drawn_lead_in = any(graph.links[key].kind == EdgeKind.STAND for key in own)
            if link.kind != EdgeKind.STAND:
                if key != first and (
                    is_drawn_lead_in or link.line.name or link.length_m > _MAX_PLAIN_LEAD_IN_M
                ):
                    break
                if link.length_m > _MAX_PLAIN_LEAD_IN_M:
                    cut = graph.node_on(key, point_along(link.xy_from(here), _CUT_LEAD_IN_M))
                    own.update(set(graph.at[cut]) & set(graph.at[here]))
                    break
            own.add(key)
            here = link.other(here)
    return own | _private_web(graph, place.node, stand_nodes)


def _private_web(graph: GraphBuilder, node: int, stand_nodes: set[int]) -> set[int]:
    """The lead-in lines that fan out from a stand to the taxiways, if they serve no other stand."""
    keys: set[int] = set()
    queue = [node]
    for here in queue:
        if here != node and here in stand_nodes:
            return set()
        if all(graph.links[key].kind == EdgeKind.STAND for key in graph.at[here]):
            keys.update(graph.at[here])
            queue += {graph.links[key].other(here) for key in graph.at[here]} - set(queue)
    return keys


def _pushback_node(graph: GraphBuilder, place: Parked, owner: dict[int, str]) -> int:
    """The nearest place behind the aircraft where its own lines end."""
    ports, queue = [], [place.node]
    for here in queue:
        own = [key for key in graph.at[here] if owner.get(key) == place.stand.name]
        if len(own) < len(graph.at[here]):
            ports.append(here)
        else:
            queue += {graph.links[key].other(here) for key in own} - set(queue)

    def rank(node: int) -> tuple[bool, float]:
        offset = graph.node_xy[node] - graph.node_xy[place.node]
        return place.heading is not None and bool(offset @ place.heading > 0), float(np.hypot(*offset))

    return min(ports or queue[-1:], key=rank)
