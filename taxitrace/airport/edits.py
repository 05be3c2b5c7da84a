"""The graph of an airport file that has been edited. What an edit does not touch stays as it was written.

Building the whole graph again would not do that: the builder's guesses differ on its own output.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from taxitrace.airport.bridges import MAX_GAP_M, bridge_gaps
from taxitrace.airport.build import build_airport, drawn_lines, finish_airport, outline_area
from taxitrace.airport.graph_builder import SNAP_M, GraphBuilder, distance_m, stations_m, stretch
from taxitrace.airport.lead_ins import Parked, link_loose_stands, place_stands, trim_overruns
from taxitrace.airport.model import Airport, EdgeKind, Runway
from taxitrace.airport.noding import add_once
from taxitrace.airport.parking import list_stands, natural_order
from taxitrace.airport.pruning import drop_lines_on_axes
from taxitrace.airport.raw import RawLayout, RawLine, RawStand
from taxitrace.airport.runways import merge_runways
from taxitrace.common.arrays import FloatArray

_UNMOVED_M = 0.1  # a GIS rounds to a centimetre


@dataclass(frozen=True, eq=False)
class StoredLine:
    """A line as it is now, with what the file recorded when it was written."""

    line: RawLine
    start: int
    end: int
    length_m: float | None  # the first release recorded none


@dataclass(frozen=True, eq=False)
class StoredStand:
    xy: FloatArray
    node: int
    pushback_node: int


def apply_edits(raw: RawLayout, lines: list[StoredLine], stands: list[StoredStand]) -> Airport:
    """`raw` has every stand and runway, and the lines that have been added.

    Among those may be a new runway's axis, or the part by which an old one has grown.
    """
    stored = [each.line for each in lines if each.line.kind != EdgeKind.RUNWAY]
    whole = replace(raw, lines=[*stored, *raw.lines])
    runways = merge_runways(raw.runways)
    everything = drawn_lines(whole, runways)
    new_axes = [line for line in raw.lines if line.kind == EdgeKind.RUNWAY]
    kept = _on_whole_runways(_unmoved(lines, {stand.node for stand in stands}), runways, new_axes)
    if not kept:
        return build_airport(whole)

    graph, node_of = _graph_of(kept)
    terminals = outline_area(raw.outlines, "terminal")
    parked, loose = _settled_stands(graph, node_of, stands, list_stands(raw.stands, everything, terminals))
    kept_links = set(graph.links)
    kept_lines = {each.line for each in kept}
    added = [
        replace(line, name="") if line.kind == EdgeKind.STAND and not line.marks_stand else line
        for line in whole.lines
        if line not in kept_lines and line not in new_axes
    ]
    has_axis = {each.line.name for each in kept if each.line.kind == EdgeKind.RUNWAY}
    axes = []
    for runway in runways:
        own = [replace(line, name=runway.name) for line in new_axes if _is_on(runway, line)]
        is_drawn = own or runway.name in has_axis
        axes += own if is_drawn else [RawLine(runway.ends_xy, runway.name, EdgeKind.RUNWAY)]
    new_lines = [line for line in (*axes, *added) if stations_m(line.xy)[-1] > 0]
    for line in new_lines:
        _insert(graph, line)

    _unsettle_touched(graph, parked, kept_links)
    parked += place_stands(graph, loose)
    trim_overruns(graph, parked)
    if new_lines:
        drop_lines_on_axes(graph, runways)
        shapes = shapely.multilinestrings([shapely.linestrings(line.xy) for line in new_lines])
        is_far = ~shapely.dwithin(shapely.points(graph.node_xy), shapes, MAX_GAP_M)
        bridge_gaps(graph, runways, {*np.flatnonzero(is_far).tolist(), *(place.node for place in parked)})
    link_loose_stands(graph, parked, shapely.union_all([each.polygon() for each in runways]), terminals)
    _unsettle_touched(graph, parked, kept_links)
    parked.sort(key=lambda place: natural_order(place.stand.name))
    return finish_airport(raw, graph, parked, runways, keep=set(node_of.values()))


def _unmoved(lines: list[StoredLine], stand_nodes: set[int]) -> list[StoredLine]:
    """The lines that have their recorded length, and that still end where the others at their nodes do."""
    same = [
        each
        for each in lines
        if each.length_m is None or abs(stations_m(each.line.xy)[-1] - each.length_m) <= _UNMOVED_M
    ]
    ends: defaultdict[int, list[FloatArray]] = defaultdict(list)
    for each in same:
        ends[each.start].append(each.line.xy[0])
        ends[each.end].append(each.line.xy[-1])
    tree = shapely.STRtree([shapely.linestrings(each.line.xy) for each in same])

    def is_in_place(each: StoredLine, node: int, xy: FloatArray) -> bool:
        if len(ends[node]) > 1:
            return 2 * sum(distance_m(xy, other) <= _UNMOVED_M for other in ends[node]) > len(ends[node])
        if each.length_m is not None or node in stand_nodes:
            return True
        # With no length to go by, a dead end that touches another line has been drawn on to it.
        return len(tree.query(shapely.points(xy), "dwithin", SNAP_M)) == 1

    return [
        each
        for each in same
        if is_in_place(each, each.start, each.line.xy[0]) and is_in_place(each, each.end, each.line.xy[-1])
    ]


def _is_on(runway: Runway, line: RawLine) -> bool:
    return bool(shapely.linestrings(runway.ends_xy).buffer(SNAP_M).covers(shapely.linestrings(line.xy)))


def _on_whole_runways(
    lines: list[StoredLine], runways: tuple[Runway, ...], new_axes: list[RawLine]
) -> list[StoredLine]:
    """Without the pieces of a runway that has been moved or lengthened. The others take its present name."""
    kept = [each for each in lines if each.line.kind != EdgeKind.RUNWAY]
    for runway in runways:
        pieces = [
            replace(each, line=replace(each.line, name=runway.name))
            for each in lines
            if each.line.kind == EdgeKind.RUNWAY and _is_on(runway, each.line)
        ]
        axis = [*(each.line for each in pieces), *(line for line in new_axes if _is_on(runway, line))]
        if abs(sum(stations_m(line.xy)[-1] for line in axis) - distance_m(*runway.ends_xy)) < SNAP_M:
            kept += pieces
    return kept


def _graph_of(lines: list[StoredLine]) -> tuple[GraphBuilder, dict[int, int]]:
    """With its node for each of the file's numbers."""
    graph = GraphBuilder()
    places = {each.start: each.line.xy[0] for each in lines} | {each.end: each.line.xy[-1] for each in lines}
    node_of = {number: graph.add_node(xy) for number, xy in places.items()}
    for each in lines:
        xy = np.vstack([places[each.start], each.line.xy[1:-1], places[each.end]])
        graph.add(node_of[each.start], node_of[each.end], replace(each.line, xy=xy))
    return graph, node_of


def _settled_stands(
    graph: GraphBuilder, node_of: Mapping[int, int], stored: list[StoredStand], stands: list[RawStand]
) -> tuple[list[Parked], list[RawStand]]:
    """The stands that are still on their nodes, with their lead-ins named after them, and the others."""
    in_place = {
        each.xy.tobytes(): each
        for each in stored
        if each.node in node_of and distance_m(each.xy, graph.node_xy[node_of[each.node]]) <= _UNMOVED_M
    }
    parked, loose = [], []
    for stand in stands:
        if each := in_place.pop(stand.xy.tobytes(), None):
            parked.append(Parked(stand, node_of[each.node], node_of.get(each.pushback_node)))
        else:
            loose.append(stand)
    names = [{graph.links[key].line.name for key in graph.at[place.node]} for place in parked]
    owner = {
        key: place.stand.name
        for place, own in zip(parked, names, strict=True)
        for key in _lead_in(graph, place, own | {place.stand.name})[0]
    }
    for key, link in list(graph.links.items()):
        if link.kind == EdgeKind.STAND:
            graph.relabel(key, name=owner.get(key, ""))
    return parked, loose


def _lead_in(graph: GraphBuilder, place: Parked, names: set[str]) -> tuple[set[int], list[int]]:
    """The links and nodes that lead from a stand along lead-in lines of these names."""
    keys, nodes = set(), [place.node]
    for node in nodes:
        for key in graph.at[node]:
            if (link := graph.links[key]).kind == EdgeKind.STAND and link.line.name in names:
                keys.add(key)
                nodes += [link.other(node)] if link.other(node) not in nodes else []
    return keys, nodes


def _unsettle_touched(graph: GraphBuilder, parked: list[Parked], kept_links: set[int]) -> None:
    """A lead-in that has been cut, joined or left hanging is worked out again."""
    for place in parked:
        if (port := place.pushback_node) is not None:
            keys, nodes = _lead_in(graph, place, {place.stand.name})
            met = {key for node in nodes if node != port for key in graph.at[node]}
            if port not in nodes or keys.issuperset(graph.at[port]) or not kept_links.issuperset(met):
                place.pushback_node = None


def _insert(graph: GraphBuilder, line: RawLine) -> None:
    """Add a line, with a node wherever it crosses or touches another."""
    shape = shapely.linestrings(line.xy)
    links = list(graph.links.values())
    places = [*line.xy[[0, -1]]]
    for index in np.flatnonzero(shapely.dwithin([link.shape for link in links], shape, SNAP_M)):
        link = links[index]
        if not link.kind == line.kind == EdgeKind.STAND:  # as in `node_lines`
            ends = link.line.xy[[0, -1]]
            places += [*ends[shapely.dwithin(shapely.points(ends), shape, SNAP_M)]]
            places += [*shapely.get_coordinates(shapely.intersection(link.shape, shape))]
    along_m = shapely.line_locate_point(shape, shapely.points(places))
    along_m[:2] = 0, shape.length
    stops = []
    for index in np.argsort(along_m, kind="stable"):
        near = graph.near(places[index], SNAP_M)
        node = graph.node_on(near[0][1], places[index]) if near else graph.add_node(places[index])
        stops.append((along_m[index], node))
    for (from_m, start), (to_m, end) in pairwise(stops):
        if start != end:
            xy = stretch(line.xy, from_m, to_m, graph.node_xy[start], graph.node_xy[end])
            add_once(graph, start, end, replace(line, xy=xy))
