"""One list of stands, from a source's parking points and lead-in lines."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.graph_builder import SNAP_M, distance_m, leaving_heading, point_along
from taxitrace.airport.model import EdgeKind
from taxitrace.airport.raw import RawLine, RawStand
from taxitrace.common.arrays import FloatArray

ON_LINE_M = 6.0  # a stand's point this near a line is on it
_SAME_STAND_M = 60.0  # one name twice within this distance is one stand
_AT_TERMINAL_M = 40.0


def list_stands(points: list[RawStand], lines: list[RawLine], terminals: Any) -> list[RawStand]:
    """Every stand once, under a name of its own, in natural order."""
    lead_ins = [line for line in lines if line.kind == EdgeKind.STAND and line.marks_stand]
    shapes = np.array([shapely.linestrings(line.xy) for line in lead_ins], dtype=object)
    taxiways = shapely.multilinestrings(
        [shapely.linestrings(line.xy) for line in lines if line.kind != EdgeKind.STAND]
    )
    tips = [
        _parking_end(line, shape, taxiways, terminals) for line, shape in zip(lead_ins, shapes, strict=True)
    ]
    tree = shapely.STRtree(shapes)

    stands, taken = [], set()
    for point in points:
        place = shapely.points(point.xy)
        around = sorted(tree.query(place, predicate="dwithin", distance=_SAME_STAND_M).tolist())
        own = [index for index in around if point.name and lead_ins[index].name == point.name] or [
            index
            for index in around
            if not (point.name and lead_ins[index].name) and shapes[index].distance(place) <= ON_LINE_M
        ]
        if own:
            index = min(own, key=lambda index: shapes[index].distance(place))
            taken.update(own if lead_ins[index].name == point.name else [index])
            on_line = shapely.get_coordinates(shapely.shortest_line(shapes[index], place))[0]
            # A point that is far off its own line, or on the taxiway, is only a label.
            is_label = distance_m(on_line, point.xy) > ON_LINE_M or shapely.dwithin(taxiways, place, SNAP_M)
            point = replace(
                point,
                name=point.name or lead_ins[index].name,
                xy=tips[index].xy if is_label else on_line,
                heading_deg=tips[index].heading_deg if point.heading_deg is None else point.heading_deg,
                max_wingspan_m=point.max_wingspan_m or tips[index].max_wingspan_m,
            )
        stands.append(point)

    for index, tip in enumerate(tips):
        place = shapely.points(tip.xy)
        met = [other for other in tree.query(place, predicate="dwithin", distance=SNAP_M) if other != index]
        onward = [other for other in met if distance_m(tips[other].xy, tip.xy) > ON_LINE_M]
        is_shared = len(onward) >= (1 if re.search(r"[-;,/]", tip.name) else 2)
        is_fillet = not tip.name and (met or not np.isin(tip.xy, lead_ins[index].xy[[0, -1]]).all())
        if index not in taken and not is_shared and not is_fillet:
            stands.append(tip)
    return _named_once(stands)


def _parking_end(line: RawLine, shape: Any, taxiways: Any, terminals: Any) -> RawStand:
    """Lead-ins are drawn in either direction. One that joins a taxiway at both ends is driven through."""
    ends = shapely.points(line.xy[[0, -1]])
    first_m, last_m = shapely.distance(ends, taxiways)
    if max(first_m, last_m) <= SNAP_M:
        xy = np.array([point_along(line.xy, shape.length / 2 - 1), point_along(line.xy, shape.length / 2)])
    elif (
        min(first_m, last_m) > SNAP_M
        and (to_terminal_m := shapely.distance(ends, terminals)).min() < _AT_TERMINAL_M
    ):
        xy = line.xy if to_terminal_m[1] <= to_terminal_m[0] else line.xy[::-1]
    else:
        xy = line.xy if last_m > SNAP_M and last_m >= 0.7 * first_m else line.xy[::-1]
    heading_deg = float(np.degrees(np.arctan2(*-leaving_heading(xy[::-1]))))
    return RawStand(line.name, xy[-1], heading_deg, max_wingspan_m=line.max_wingspan_m)


def _named_once(stands: list[RawStand]) -> list[RawStand]:
    places: dict[str, list[FloatArray]] = {}
    named = []
    for stand in stands:
        namesakes = places.setdefault(stand.name, [])
        if all(
            distance_m(namesake, stand.xy) > (_SAME_STAND_M if stand.name else ON_LINE_M)
            for namesake in namesakes
        ):
            namesakes.append(stand.xy)
            named.append(stand)
    used, counts = set(places), Counter[str]()
    for index, stand in enumerate(named):
        counts[stand.name] += 1
        if not stand.name or counts[stand.name] > 1:
            while (name := f"{stand.name or 'unnamed'}#{counts[stand.name]}") in used:
                counts[stand.name] += 1
            used.add(name)
            named[index] = replace(stand, name=name)
    return sorted(named, key=lambda stand: natural_order(stand.name))


def natural_order(name: str) -> str:
    """A key that puts stand 9 before stand 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
