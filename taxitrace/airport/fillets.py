"""Rounds the corners of a schematic, as painted centrelines are."""

import itertools

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind
from taxitrace.airport.raw import RawLine
from taxitrace.common.arrays import FloatArray

_TURN_DEG = (50.0, 155.0)  # a gentler corner saves under two metres
_LONGEST_TANGENT_M = 110.0
_SHORTEST_TANGENT_M = 15.0
_TOUCH_M = 0.01
_CHORDS = 4


def fillets(lines: list[RawLine], radius_m: float) -> list[RawLine]:
    """An unnamed curve in each corner between two neighbouring lines."""
    pairs = [(pair, line.kind) for line in lines for pair in itertools.pairwise(line.xy)]
    ends = np.array([pair for pair, _ in pairs])
    segments = shapely.linestrings(ends)
    corners = np.unique(
        shapely.get_coordinates(shapely.node(shapely.multilinestrings(segments))).round(3), axis=0
    )
    corner, segment = shapely.STRtree(segments).query(shapely.points(corners), "dwithin", _TOUCH_M)
    curves = []
    for index, xy in enumerate(corners):
        touching = segment[corner == index]
        rays = [
            (end - xy, pairs[each][1]) for each in touching for end in ends[each] if np.hypot(*(end - xy)) > 1
        ]
        rays.sort(key=lambda ray: np.arctan2(*ray[0]))
        for (one, kind), (other, other_kind) in itertools.pairwise([*rays, *rays[: len(rays) > 2]]):
            if (curve := _curve(one, other, radius_m)) is not None:
                on_apron = EdgeKind.APRON in (kind, other_kind)
                curves.append(RawLine(xy + curve, "", EdgeKind.APRON if on_apron else EdgeKind.TAXIWAY))
    return curves


def _curve(one: FloatArray, other: FloatArray, radius_m: float) -> FloatArray | None:
    """An arc that touches two rays from the origin, each no further out than its middle."""
    lengths_m = np.hypot(*one), np.hypot(*other)
    first, second = complex(*one) / lengths_m[0], complex(*other) / lengths_m[1]
    turn = np.angle(second / -first)
    tangent_m = min(radius_m * np.tan(abs(turn) / 2), min(lengths_m) / 2, _LONGEST_TANGENT_M)
    if not _TURN_DEG[0] < np.degrees(abs(turn)) < _TURN_DEG[1] or tangent_m < _SHORTEST_TANGENT_M:
        return None
    inward = -first * 1j * tangent_m / np.tan(turn / 2)
    arc = first * tangent_m + inward * (1 - np.exp(1j * np.linspace(0, turn, _CHORDS + 1)))
    return np.column_stack([arc.real, arc.imag])
