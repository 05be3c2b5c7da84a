"""Split lines where they cross or touch."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from taxitrace.airport.graph_builder import SNAP_M, GraphBuilder, stations_m, stretch
from taxitrace.airport.model import EdgeKind
from taxitrace.airport.raw import RawLine
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.errors import UserError

MAX_MEETINGS = 200_000
_SHARED_VERTEX_M = 0.02


def node_lines(lines: list[RawLine]) -> GraphBuilder:
    """Where two lines run together, the earlier one in the list is kept."""
    shapes = np.array([shapely.linestrings(line.xy) for line in lines], dtype=object)
    line_of, along_m, cut_xy = _cuts(lines, shapes)
    graph = GraphBuilder()
    is_end = (along_m < 1e-6) | (along_m > shapely.length(shapes)[line_of] - 1e-6)
    on_runway = np.array([line.kind == EdgeKind.RUNWAY for line in lines])[line_of]
    # Runways place their nodes first, so that an axis stays straight and keeps its ends.
    node_of = _gather(graph, cut_xy, np.lexsort((~is_end, ~on_runway)))

    bounds = np.searchsorted(line_of, np.arange(len(lines) + 1))
    for line, (first, last) in zip(lines, pairwise(bounds), strict=True):
        for cut in range(first, last - 1):
            start, end = int(node_of[cut]), int(node_of[cut + 1])
            if start != end or along_m[cut + 1] - along_m[cut] > 8 * SNAP_M:
                xy = stretch(
                    line.xy, along_m[cut], along_m[cut + 1], graph.node_xy[start], graph.node_xy[end]
                )
                add_once(graph, start, end, replace(line, xy=xy))
    return graph


def _cuts(lines: list[RawLine], shapes: Any) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each place where a line must have a node, in order along each line."""
    tree = shapely.STRtree(shapes)
    is_lead_in = np.array([line.kind == EdgeKind.STAND for line in lines])
    is_runway = np.array([line.kind == EdgeKind.RUNWAY for line in lines])

    a, b = tree.query(shapes, predicate="intersects")
    _require_few(len(a))
    # The lead-in lines of overlapping stands cross, and no aircraft changes from one to the other there.
    wanted = (a < b) & ~(is_lead_in[a] & is_lead_in[b])
    a, b = a[wanted], b[wanted]
    crossing_xy, pair = shapely.get_coordinates(shapely.intersection(shapes[a], shapes[b]), return_index=True)

    vertex_xy, owner = shapely.get_coordinates(shapes, return_index=True)
    is_end = (np.diff(owner, prepend=-1) != 0) | (np.diff(owner, append=-1) != 0)
    vertices = shapely.points(vertex_xy)
    vertex, other = tree.query(vertices, predicate="dwithin", distance=SNAP_M)
    touches = (other != owner[vertex]) & (
        is_end[vertex] | is_runway[other] | shapely.dwithin(vertices[vertex], shapes[other], _SHARED_VERTEX_M)
    )
    vertex, other = vertex[touches], other[touches]
    _require_few(len(pair) + len(vertex))

    # Both lines of a meeting get the very same place, so that they cannot end up at different nodes.
    touch_xy = shapely.get_coordinates(shapely.shortest_line(shapes[other], vertices[vertex]))[::2]
    touch_xy = np.where(is_runway[owner[vertex], None], vertex_xy[vertex], touch_xy)
    line_of = np.concatenate([a[pair], b[pair], other])
    xy = np.vstack([crossing_xy, crossing_xy, touch_xy])
    along_m = shapely.line_locate_point(shapes[line_of], shapely.points(xy))

    own = np.concatenate([vertex, np.setdiff1d(np.flatnonzero(is_end), vertex)])
    vertex_along_m = np.concatenate([stations_m(line.xy) for line in lines])
    line_of = np.concatenate([line_of, owner[own]])
    along_m = np.concatenate([along_m, vertex_along_m[own]])
    xy = np.vstack([xy, touch_xy, vertex_xy[own[len(vertex) :]]])
    order = np.lexsort((along_m, line_of))
    return line_of[order], along_m[order], xy[order]


def _require_few(meetings: int) -> None:
    if meetings > MAX_MEETINGS:
        raise UserError(
            f"The layout's lines meet more than {MAX_MEETINGS:,} times, far more than at any airport. "
            "Keep only the centrelines of one airport in the file."
        )


def _gather(graph: GraphBuilder, xy: FloatArray, order: IntArray) -> IntArray:
    """Give each place a node, shared with the places around it. Unlike a linkage, this cannot creep."""
    tree = KDTree(xy)
    node_of = np.full(len(xy), -1)
    for index in order:
        if node_of[index] < 0:
            around = np.array(tree.query_ball_point(xy[index], SNAP_M))
            node_of[around[node_of[around] < 0]] = graph.add_node(xy[index])
    return node_of


def add_once(graph: GraphBuilder, start: int, end: int, line: RawLine) -> None:
    """Add a link unless it is drawn twice. A loop gets a second node, so that no link is a loop."""
    shape = shapely.linestrings(line.xy)
    for key in graph.at[start]:
        duplicate = graph.links[key]
        if line.kind == EdgeKind.RUNWAY != duplicate.kind:  # an axis that is drawn later must stay whole
            continue
        if duplicate.other(start) == end and shapely.hausdorff_distance(duplicate.shape, shape) < SNAP_M:
            if (
                duplicate.line.one_way
                and duplicate.kind == line.kind
                and not (line.one_way and duplicate.start == start)
            ):
                graph.relabel(key, one_way=False)
            if limits_m := list(filter(None, (duplicate.line.max_wingspan_m, line.max_wingspan_m))):
                graph.relabel(key, max_wingspan_m=min(limits_m))
            return
    key = graph.add(start, end, line)
    if start == end:
        farthest = line.xy[np.hypot(*(line.xy - line.xy[0]).T).argmax()]
        if (middle := graph.node_on(key, farthest)) == start:
            graph.remove(key)
        else:  # a line that goes out and back along itself is drawn twice too
            back = graph.remove(graph.at[middle][-1])
            add_once(graph, back.start, back.end, back.line)
