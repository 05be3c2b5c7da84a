"""Remove lines that no aircraft taxis along."""

import shapely

from taxitrace.airport.graph_builder import SNAP_M, GraphBuilder
from taxitrace.airport.model import EdgeKind, Runway

_MAX_STUB_M = 8.0


def drop_stubs(graph: GraphBuilder) -> None:
    """A painted stop bar, or a line that overshoots a junction, leaves a short dead end."""
    stubs = [
        key
        for key, link in graph.links.items()
        if link.kind is None
        and link.length_m < _MAX_STUB_M
        and sorted(min(len(graph.at[node]), 3) for node in (link.start, link.end)) == [1, 3]
    ]
    for key in stubs:
        graph.remove(key)


def drop_lines_on_axes(graph: GraphBuilder, runways: tuple[Runway, ...]) -> None:
    """A taxiway that is drawn on top of a runway's axis would be a short cut along it."""
    on_axis = {
        node
        for link in graph.links.values()
        if link.kind == EdgeKind.RUNWAY
        for node in (link.start, link.end)
    }
    axes = [shapely.linestrings(runway.ends_xy).buffer(2 * SNAP_M) for runway in runways]
    for key, link in list(graph.links.items()):
        is_chord = link.kind != EdgeKind.RUNWAY and {link.start, link.end} <= on_axis
        if is_chord and shapely.contains(axes, link.shape).any():
            graph.remove(key)
