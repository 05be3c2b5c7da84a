"""Remove lines that no aircraft taxis along."""

import shapely

from taxitrace.airport.model import EdgeKind, Runway
from taxitrace.airport.network import SNAP_M, Network

_MAX_STUB_M = 8.0


def drop_stubs(network: Network) -> None:
    """A painted stop bar, or a line that overshoots a junction, leaves a short dead end."""
    stubs = [
        key
        for key, link in network.links.items()
        if link.kind is None
        and link.length_m < _MAX_STUB_M
        and sorted(min(len(network.at[node]), 3) for node in (link.start, link.end)) == [1, 3]
    ]
    for key in stubs:
        network.remove(key)


def drop_lines_on_axes(network: Network, runways: tuple[Runway, ...]) -> None:
    """A taxiway that is drawn on top of a runway's axis would be a short cut along it."""
    on_axis = {
        node
        for link in network.links.values()
        if link.kind == EdgeKind.RUNWAY
        for node in (link.start, link.end)
    }
    strips = [shapely.linestrings(runway.ends_xy).buffer(2 * SNAP_M) for runway in runways]
    for key, link in list(network.links.items()):
        is_chord = link.kind != EdgeKind.RUNWAY and {link.start, link.end} <= on_axis
        if is_chord and shapely.contains(strips, link.shape).any():
            network.remove(key)
