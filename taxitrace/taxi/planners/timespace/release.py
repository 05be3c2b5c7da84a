"""Lets departures leave their stands as soon as they can, for a scenario that does not hold them there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from taxitrace.taxi.network.routing import TimedPath
from taxitrace.taxi.planners.timespace.courses import Courses
from taxitrace.taxi.planners.timespace.lattice import cheapest, lattice
from taxitrace.taxi.planners.timespace.occupancy import Occupancy
from taxitrace.taxi.planners.timespace.routes import Timing

_QUEUE_SPACING_M = 80.0


def release(
    courses: Courses,
    timed_paths: dict[int, TimedPath],
    leaders: Mapping[int, frozenset[int]],
    fixed: Sequence[Timing],
) -> dict[int, TimedPath]:
    """The timed paths with each off-block as early as possible, taken in take-off order.

    Routes and take-off times stay, and so does the objective.
    """
    timed_paths, staged_routes, routings = dict(timed_paths), courses.staged_routes, courses.surface.routings
    row_of = {index: row for row, index in enumerate(timed_paths)}
    traffic = [
        *(courses.fixed(staged_routes.as_planned(index, timed_paths[index]), index) for index in row_of),
        *fixed,
    ]
    spans = np.array([each.span for each in traffic]).reshape(-1, 2)
    for index in sorted(timed_paths, key=lambda index: timed_paths[index].enter_s[-1]):
        timed_path, flight, row = timed_paths[index], routings[index].flight, row_of[index]
        if not flight.departs or timed_path.enter_s[0] <= flight.ready_s:
            continue
        spans[row, 0] += courses.period(flight.ready_s - timed_path.enter_s[0])
        near = np.flatnonzero((spans[:, 0] < spans[row, 1]) & (spans[:, 1] > spans[row, 0])).tolist()
        near += [row_of[leader] for leader in leaders[index] if leader in row_of]
        if sooner := _soonest(courses, index, timed_path, [traffic[other] for other in near]):
            timed_paths[index], traffic[row] = (
                sooner,
                courses.fixed(staged_routes.as_planned(index, sooner), index),
            )
    return timed_paths


def _soonest(courses: Courses, index: int, timed_path: TimedPath, others: list[Timing]) -> TimedPath | None:
    if (staged_route := courses.staged_route(index, timed_path.cells, _QUEUE_SPACING_M)) is None:
        return None
    delay_s = timed_path.enter_s[-1] - staged_route.earliest_s[-2]
    least_s = np.r_[staged_route.least_delay_s[:-1], max(0.0, delay_s)]
    staged_route = replace(
        staged_route, least_delay_s=least_s, most_delay_s=staged_route.most_delay_s.clip(max=delay_s)
    )
    found, occupancy = [], Occupancy(courses.conflicts)
    for route in courses.routes(staged_route):
        route = replace(route, delay_cost=np.ones(len(route.start)))
        choices = lattice(route, route.least_delay, route.most_delay, occupancy.bars(route, others))
        if timing := cheapest([choices]):
            found.append(courses.timed_path(timing))
    sooner = [each for each in found if each.enter_s[0] < timed_path.enter_s[0]]
    return min(sooner, key=lambda each: each.enter_s[0], default=None)
