"""Turns the conflicts of two flights into resources, as few and as large as they can be.

Small resources give the same plans, but a relaxation in which fractions of two aircraft slip past each other.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from taxitrace.common.arrays import IntArray
from taxitrace.taxi.planners.timespace import occupancy as column
from taxitrace.taxi.planners.timespace.occupancy import MIRRORED, Occupancy
from taxitrace.taxi.planners.timespace.routes import Hold, SegmentedRoute

Resource = dict[SegmentedRoute, Hold]
_Conflict = tuple[int, ...]  # a row of a table of conflicts, without its stretch
_Conflicts = Mapping[tuple[SegmentedRoute, SegmentedRoute], list[_Conflict]]


def resources_between(
    ones: Sequence[SegmentedRoute], others: Sequence[SegmentedRoute], occupancy: Occupancy
) -> list[Resource]:
    """Resources that two flights, on any of these routes, hold at once exactly when they conflict."""
    conflicts = {}
    for one, other in itertools.product(ones, others):
        table = _widened(occupancy.unnamed_conflicts(one, other))
        conflicts[one, other] = [tuple(row) for row in table[:, 1:].tolist()]
        conflicts[other, one] = [tuple(row) for row in table[:, MIRRORED[1:]].tolist()]
    resources: list[Resource] = []
    for one, other in itertools.product(ones, others):
        for conflict in conflicts[one, other]:
            if any(_covers(resource.get(one), resource.get(other), conflict) for resource in resources):
                continue
            for mine, theirs in _holds(conflict):
                resources.append(resource := {one: mine, other: theirs})
                for route in (*ones, *others):
                    like = mine if route.flight == one.flight else theirs
                    if route not in resource and (hold := _joining(route, like, resource, conflicts)):
                        resource[route] = hold
    return resources


def _widened(table: IntArray) -> IntArray:
    """The table with each row's two orders replaced by the strictest in its stretch that imply them.

    A corridor in which two aircraft would meet head-on ends as one row, whatever holding points it has.
    """
    if len(table) < 2:
        return table
    for _ in range(2):
        order = [column.MY_END, column.THEIR_FIRST, column.AHEAD]
        demand = table[:, order] * (1, -1, 1)
        implies = (demand >= demand[:, None]).all(axis=2) & (table[:, column.STRETCH] == table[:, :1])
        table = table.copy()
        table[:, order] = table[np.where(implies, demand.sum(axis=1), -np.inf).argmax(axis=1)][:, order]
        table = table[:, MIRRORED]
    return np.unique(table, axis=0)


def _holds(conflict: _Conflict) -> Iterator[tuple[Hold, Hold]]:
    """Pairs of holds that overlap when neither flight goes first.

    A conflict of a single period gives two pairs, with that period held by each flight in turn.
    """
    my_first, my_end, their_first, their_end, ahead, behind = conflict
    for length in (0, 1) if ahead + behind == 1 else ((ahead + behind) // 2,):
        yield Hold(my_first, 0, my_end, length), Hold(their_first, length - ahead, their_end, behind)


def _covers(mine: Hold | None, theirs: Hold | None, conflict: _Conflict) -> bool:
    """Whether keeping these two holds apart settles the conflict."""
    my_first, my_end, their_first, their_end, ahead, behind = conflict
    return (
        mine is not None
        and theirs is not None
        and _spans(mine, my_first, my_end, ahead + theirs.first)
        and _spans(theirs, their_first, their_end, behind + mine.first)
    )


def _spans(hold: Hold, first_segment: int, end_segment: int, end: int) -> bool:
    return (
        hold.first_segment <= first_segment
        and hold.end_segment >= end_segment
        and hold.end >= max(end, hold.first + 1)
    )


def _joining(route: SegmentedRoute, like: Hold, resource: Resource, conflicts: _Conflicts) -> Hold | None:
    """A hold with which `route` can join a resource, or None.

    The hold must conflict with every hold of the other flight on that resource.
    """
    holds = []
    for rival, theirs in resource.items():
        if rival.flight == route.flight:
            continue
        options = [
            Hold(my_first, theirs.end - behind, my_end, theirs.first + ahead)
            for my_first, my_end, their_first, their_end, ahead, behind in conflicts[route, rival]
            if their_first <= theirs.first_segment and their_end >= theirs.end_segment
        ]
        if not options:
            return None
        holds.append(min(options, key=lambda each: abs(each.first - like.first) + abs(each.end - like.end)))
    first_segment, first, end_segment, end = zip(*holds, strict=True)
    common = Hold(max(first_segment), max(first), min(end_segment), min(end))
    return common if common.first_segment <= common.end_segment and common.first < common.end else None
