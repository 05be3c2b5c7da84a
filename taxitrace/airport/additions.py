"""What tracks have added to a layout: how it goes into the graph, and how to list it for review."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from taxitrace.airport.edits import StoredLine, StoredStand, apply_edits
from taxitrace.airport.graph_builder import point_along
from taxitrace.airport.model import Airport, Edge, EdgeKind, to_millimetres
from taxitrace.airport.parking import natural_order
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand
from taxitrace.common.arrays import FloatArray

NAME_PREFIX = "inferred#"  # of a taxiway or stand, until somebody gives it its real name


@dataclass(frozen=True, eq=False)
class Addition:
    kind: str  # "runway", "runway extension", "taxiway" or "stand"
    name: str
    length_m: float | None
    xy: FloatArray  # where to look


def with_additions(
    airport: Airport,
    *,
    runways: Sequence[RawRunway] = (),
    lines: Sequence[RawLine] = (),
    stands: Sequence[RawStand] = (),
) -> Airport:
    """As if drawn into its file, and flagged as inferred. A runway in line with another extends it."""
    axes = [RawLine(to_millimetres(each.xy), each.name, EdgeKind.RUNWAY) for each in runways]
    old_stands = [
        RawStand(
            each.name,
            airport.node_xy[each.node],
            terminal=each.terminal,
            max_wingspan_m=each.max_wingspan_m,
            passenger=each.passenger,
            international=each.international,
            inferred=each.inferred,
        )
        for each in airport.stands
    ]
    raw = RawLayout(
        airport.projection,
        [replace(line, inferred=True) for line in (*axes, *lines)],
        [*old_stands, *(replace(stand, inferred=True) for stand in stands)],
        [*(RawRunway(each.ends_xy, each.name, each.width_m) for each in airport.runways), *runways],
        list(airport.outlines),
        airport.code,
        airport.name,
        airport.timezone,
        airport.elevation_ft,
        airport.attribution,
        airport.configurations,
        list(airport.omissions),
    )
    stored = [
        StoredStand(airport.node_xy[each.node], each.node, each.pushback_node) for each in airport.stands
    ]
    return apply_edits(raw, [_stored(edge) for edge in airport.edges], stored)


def _stored(edge: Edge) -> StoredLine:
    line = RawLine(edge.xy, edge.name, edge.kind, edge.one_way, edge.inferred, False, edge.max_wingspan_m)
    return StoredLine(line, edge.start, edge.end, edge.length_m)


def is_from_tracks(edge: Edge) -> bool:
    """The builder's own links are inferred too, but they are never a runway and have no such name."""
    return edge.inferred and (edge.kind == EdgeKind.RUNWAY or edge.name.startswith(NAME_PREFIX))


def additions(airport: Airport) -> list[Addition]:
    """Runways, then taxiways, then stands."""
    mapped_runways = {
        edge.name for edge in airport.edges if edge.kind == EdgeKind.RUNWAY and not edge.inferred
    }
    edges: defaultdict[tuple[str, str], list[Edge]] = defaultdict(list)
    for edge in filter(is_from_tracks, airport.edges):
        if edge.kind == EdgeKind.RUNWAY:
            edges["runway extension" if edge.name in mapped_runways else "runway", edge.name].append(edge)
        elif edge.kind != EdgeKind.STAND:
            edges["taxiway", edge.name].append(edge)
    found = []
    for (kind, name), own in sorted(edges.items(), key=lambda item: (item[0][0], natural_order(item[0][1]))):
        longest = max(own, key=lambda edge: edge.length_m)
        length_m = sum(edge.length_m for edge in own)
        found.append(Addition(kind, name, length_m, point_along(longest.xy, longest.length_m / 2)))
    return found + [
        Addition("stand", stand.name, None, airport.node_xy[stand.node])
        for stand in airport.stands
        if stand.inferred
    ]
