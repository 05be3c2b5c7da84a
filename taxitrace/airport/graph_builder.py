"""The graph while it is being built: it can still be cut, joined and pruned."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind
from taxitrace.airport.raw import RawLine
from taxitrace.airport.turns import HEADING_BASE_M, MAX_TURN_DEG
from taxitrace.common.arrays import FloatArray

SNAP_M = 2.0  # places this close are one node
_SPUR_M = 3.0
_HAIRPIN_COSINE = -np.cos(np.radians(MAX_TURN_DEG))


def distance_m(a: FloatArray, b: FloatArray) -> float:
    return float(np.hypot(*(a - b)))


def unit(vector: FloatArray) -> FloatArray:
    return vector / max(float(np.hypot(*vector)), 1e-9)


def stations_m(xy: FloatArray) -> FloatArray:
    """The distance along a line to each of its vertices."""
    return np.concatenate([[0.0], np.hypot(*np.diff(xy, axis=0).T).cumsum()])


def point_along(xy: FloatArray, along_m: float) -> FloatArray:
    stations = stations_m(xy)
    return np.array([np.interp(along_m, stations, xy[:, 0]), np.interp(along_m, stations, xy[:, 1])])


def leaving_heading(xy: FloatArray) -> FloatArray:
    """The unit vector in which a line leaves its first point."""
    return unit(point_along(xy, HEADING_BASE_M) - xy[0])


def spur_offset(headings: list[FloatArray]) -> FloatArray:
    """The way from a node to the end of a stand's spur, as far as can be from the lines that leave it."""
    angles = np.radians(np.arange(0, 360, 10))
    choices = np.column_stack([np.sin(angles), np.cos(angles)])
    closeness = (choices @ np.reshape(headings, (-1, 2)).T).max(axis=1, initial=-1)
    return np.asarray(_SPUR_M * choices[closeness.argmin()])


def stretch(xy: FloatArray, from_m: float, to_m: float, start: FloatArray, end: FloatArray) -> FloatArray:
    """A part of a line with its ends put on two nodes. Vertices right beside a node would make a kink."""
    stations = stations_m(xy)
    return np.vstack([start, xy[(stations > from_m + SNAP_M / 2) & (stations < to_m - SNAP_M / 2)], end])


@dataclass(frozen=True, eq=False)
class Link:
    start: int
    end: int
    line: RawLine

    @cached_property
    def shape(self) -> Any:
        return shapely.linestrings(self.line.xy)

    @cached_property
    def length_m(self) -> float:
        return float(self.shape.length)

    @property
    def kind(self) -> EdgeKind | None:
        return self.line.kind

    def other(self, node: int) -> int:
        return self.end if node == self.start else self.start

    def xy_from(self, node: int) -> FloatArray:
        return self.line.xy if node == self.start else self.line.xy[::-1]


class GraphBuilder:
    def __init__(self) -> None:
        self.node_xy: list[FloatArray] = []
        self.links: dict[int, Link] = {}
        self.at: defaultdict[int, list[int]] = defaultdict(list)  # the links that meet at a node
        self._boxes = np.full((1024, 4), np.nan)
        self._next_link = 0

    def add_node(self, xy: FloatArray) -> int:
        self.node_xy.append(xy)
        return len(self.node_xy) - 1

    def add(self, start: int, end: int, line: RawLine) -> int:
        key = self._next_link
        self._next_link += 1
        if key == len(self._boxes):
            self._boxes = np.vstack([self._boxes, np.full_like(self._boxes, np.nan)])
        self._boxes[key] = (*line.xy.min(axis=0), *line.xy.max(axis=0))
        self.links[key] = Link(start, end, line)
        self.at[start].append(key)
        self.at[end].append(key)
        return key

    def join(self, start: int, end: int, like: RawLine | None = None) -> int:
        """Add a straight link that the source did not draw, of the same name and class as `like`."""
        xy = np.array([self.node_xy[start], self.node_xy[end]])
        return self.add(start, end, replace(like or RawLine(xy), xy=xy, one_way=False, inferred=True))

    def remove(self, key: int) -> Link:
        link = self.links.pop(key)
        self._boxes[key] = np.nan
        self.at[link.start].remove(key)
        self.at[link.end].remove(key)
        return link

    def relabel(self, key: int, **changes: Any) -> None:
        link = self.links[key]
        self.links[key] = Link(link.start, link.end, replace(link.line, **changes))

    def near(self, xy: FloatArray, radius_m: float) -> list[tuple[float, int]]:
        """The distance and key of each link within a radius, nearest first."""
        boxes = self._boxes[: self._next_link]
        (left, bottom), (right, top) = xy - radius_m, xy + radius_m
        keys = np.flatnonzero(
            (boxes[:, 0] <= right) & (boxes[:, 1] <= top) & (boxes[:, 2] >= left) & (boxes[:, 3] >= bottom)
        ).tolist()
        gaps_m = shapely.distance([self.links[key].shape for key in keys], shapely.points(xy)).tolist()
        return sorted(pair for pair in zip(gaps_m, keys, strict=True) if pair[0] <= radius_m)

    def closest(self, key: int, xy: FloatArray) -> FloatArray:
        shape = self.links[key].shape
        return np.asarray(shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(xy)))[0])

    def node_on(self, key: int, xy: FloatArray) -> int:
        """The node where a link comes closest to a point. The link is cut there if need be."""
        link = self.links[key]
        along_m = float(link.shape.project(shapely.points(xy)))
        if min(along_m, link.length_m - along_m) < SNAP_M:
            return link.start if along_m < link.length_m / 2 else link.end
        node = self.add_node(point_along(link.line.xy, along_m))
        self.remove(key)
        for start, end, from_m, to_m in (
            (link.start, node, 0, along_m),
            (node, link.end, along_m, link.length_m),
        ):
            part = stretch(link.line.xy, from_m, to_m, self.node_xy[start], self.node_xy[end])
            self.add(start, end, replace(link.line, xy=part))
        return node

    def chain(self, node: int, key: int, stop_at: Collection[int] = ()) -> tuple[list[int], int]:
        """The links from a node up to the next junction, dead end or node of `stop_at`, and that node."""
        keys, here = [key], self.links[key].other(node)
        while len(self.at[here]) == 2 and here != node and here not in stop_at:
            keys.append(next(other for other in self.at[here] if other != keys[-1]))
            here = self.links[keys[-1]].other(here)
        return keys, here

    def flood(self, node: int, without: Collection[int] = ()) -> Iterator[int]:
        """The nodes that can be reached from one without some links, nearest first."""
        seen, queue = {node}, [node]
        for here in queue:
            yield here
            for key in self.at[here]:
                if key not in without and (there := self.links[key].other(here)) not in seen:
                    seen.add(there)
                    queue.append(there)

    def contract(self, keep: Collection[int] = ()) -> None:
        """Fuse each pair of like links that meet alone at a node."""
        for node in range(len(self.node_xy)):
            if len(self.at[node]) != 2 or node in keep:
                continue
            first, second = sorted(
                (self.links[key] for key in self.at[node]), key=lambda link: link.end != node
            )
            a, b = first.line, second.line
            if (a.kind, a.name, a.one_way, a.inferred) != (b.kind, b.name, b.one_way, b.inferred):
                continue
            if a.max_wingspan_m != b.max_wingspan_m:
                continue
            if first.other(node) == second.other(node) or (a.one_way and first.end != second.start):
                continue
            # Inside one edge, a hairpin would escape the rule on turns.
            if leaving_heading(first.xy_from(node)) @ leaving_heading(second.xy_from(node)) > _HAIRPIN_COSINE:
                continue
            for key in list(self.at[node]):
                self.remove(key)
            xy = np.vstack([first.xy_from(node)[::-1], second.xy_from(node)[1:]])
            self.add(first.other(node), second.other(node), replace(a, xy=xy))
