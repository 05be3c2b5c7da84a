"""The one step that turns any source's drawing into a routable graph."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.bridges import bridge_gaps
from taxitrace.airport.classes import classify
from taxitrace.airport.graph_builder import GraphBuilder
from taxitrace.airport.identity import identify
from taxitrace.airport.invariants import repaired
from taxitrace.airport.lead_ins import Parked, claim_lead_ins, link_loose_stands, place_stands, trim_overruns
from taxitrace.airport.model import Airport, Edge, EdgeKind, Outline, Runway, Stand, to_millimetres
from taxitrace.airport.noding import node_lines
from taxitrace.airport.parking import list_stands
from taxitrace.airport.pruning import drop_lines_on_axes, drop_stubs
from taxitrace.airport.raw import RawLayout, RawLine
from taxitrace.airport.runways import merge_runways, omitted_pieces
from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError

AT_TERMINAL_M = 80.0


def build_airport(raw: RawLayout) -> Airport:
    runways = merge_runways(raw.runways)
    lines = drawn_lines(raw, runways)
    terminals = outline_area(raw.outlines, "terminal")
    pavement = shapely.union_all([runway.polygon() for runway in runways])

    graph = node_lines(lines)
    graph.contract()
    drop_stubs(graph)
    graph.contract()
    drop_lines_on_axes(graph, runways)
    parked = place_stands(graph, list_stands(raw.stands, lines, terminals))
    trim_overruns(graph, parked)
    bridge_gaps(graph, runways, {place.node for place in parked})
    link_loose_stands(graph, parked, pavement, terminals)
    return finish_airport(raw, graph, parked, runways)


def finish_airport(
    raw: RawLayout,
    graph: GraphBuilder,
    parked: list[Parked],
    runways: tuple[Runway, ...],
    keep: Collection[int] = (),
) -> Airport:
    """The last steps, once every line and stand is joined up. The nodes of `keep` stay nodes."""
    identity = identify(
        raw.projection.latitude, raw.projection.longitude, raw.code, raw.name, raw.timezone, raw.elevation_ft
    )
    pushback_nodes = claim_lead_ins(graph, parked)
    classify(graph, runways, outline_area(raw.outlines, "apron"))
    stand_nodes = {place.node for place in parked} | set(pushback_nodes.values())
    graph.contract(keep={*stand_nodes, *keep})

    node_xy, number, edges = _numbered(graph, stand_nodes)
    airport = Airport(
        code=identity.code,
        name=identity.name,
        timezone=identity.timezone,
        elevation_ft=identity.elevation_ft,
        projection=raw.projection,
        node_xy=node_xy,
        edges=edges,
        stands=_stands(parked, pushback_nodes, number, raw.outlines),
        runways=tuple(replace(runway, ends_xy=to_millimetres(runway.ends_xy)) for runway in runways),
        outlines=tuple(replace(outline, xy=to_millimetres(outline.xy)) for outline in raw.outlines),
        attribution=raw.attribution,
        configurations=raw.configurations,
        omissions=(*raw.omissions, *omitted_pieces(raw.runways, runways)),
    )
    return repaired(airport)


def drawn_lines(raw: RawLayout, runways: tuple[Runway, ...]) -> list[RawLine]:
    """Runways, named taxiways, unnamed ones, lead-ins: where lines run together, the first is kept."""
    if not runways:
        raise UserError(
            "The layout has no runway. Add each runway's axis as a line, with a name such as 06/24."
        )
    lines = []
    for line in raw.lines:
        xy = line.xy[np.concatenate([[True], np.diff(line.xy, axis=0).any(axis=1)])]
        if len(xy) > 1:
            lines.append(replace(line, xy=xy))
    if all(line.kind == EdgeKind.STAND for line in lines):
        raise UserError("The layout has no taxiway. Add the taxiways' centrelines as lines.")
    lines.sort(key=lambda line: (line.kind == EdgeKind.STAND, not line.name))
    return [RawLine(runway.ends_xy, runway.name, EdgeKind.RUNWAY) for runway in runways] + lines


def _polygon(outline: Outline) -> Any:
    return shapely.make_valid(shapely.Polygon(outline.xy), method="structure")


def outline_area(outlines: list[Outline], kind: str) -> Any:
    area = shapely.union_all([_polygon(outline) for outline in outlines if outline.kind == kind])
    shapely.prepare(area)
    return area


def _numbered(
    graph: GraphBuilder, stand_nodes: set[int]
) -> tuple[FloatArray, dict[int, int], tuple[Edge, ...]]:
    """Number nodes and edges by position, whatever order they were made in."""
    xy = to_millimetres(np.array(graph.node_xy))
    used = [node for node in range(len(xy)) if graph.at[node] or node in stand_nodes]
    used.sort(key=lambda node: tuple(xy[node]))
    number = {node: index for index, node in enumerate(used)}
    edges = []
    for link in graph.links.values():
        line = link.line
        start = link.start if line.one_way else min(link.start, link.end, key=number.__getitem__)
        kind = line.kind or EdgeKind.TAXIWAY
        points = link.xy_from(start)[[0, -1]] if kind == EdgeKind.RUNWAY else link.xy_from(start)
        edges.append(
            Edge(
                number[start],
                number[link.other(start)],
                to_millimetres(points),
                kind,
                line.name,
                line.one_way,
                line.inferred,
                line.max_wingspan_m,
            )
        )
    edges.sort(key=lambda edge: (edge.start, edge.end, edge.length_m))
    return xy[used], number, tuple(edges)


def _stands(
    parked: list[Parked], pushback_nodes: dict[str, int], number: dict[int, int], outlines: list[Outline]
) -> tuple[Stand, ...]:
    terminals = [outline for outline in outlines if outline.kind == "terminal"]
    shapes = np.array([_polygon(outline) for outline in terminals], dtype=object)
    stands = []
    for place in parked:
        stand = place.stand
        gaps_m = shapely.distance(shapes, shapely.points(stand.xy))
        beside = [terminals[index].name for index in np.argsort(gaps_m) if gaps_m[index] <= AT_TERMINAL_M]
        stands.append(
            Stand(
                name=stand.name,
                node=number[place.node],
                pushback_node=number[pushback_nodes[stand.name]],
                terminal=stand.terminal or next(filter(None, beside), ""),
                max_wingspan_m=stand.max_wingspan_m,
                passenger=bool(beside or not terminals) if stand.passenger is None else stand.passenger,
                international=stand.international,
                inferred=stand.inferred,
            )
        )
    return tuple(stands)
