"""Lays a surface out in the search's arrays, and reads timed paths back."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled
from taxitrace.common.records import Records
from taxitrace.taxi.network import conflict_zones
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.cost_to_go import COST, DISTANCE, TIME, CostToGo, at_pace, beyond_head, measures
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath
from taxitrace.taxi.network.runway_rules import (
    RunwayGaps,
    entering_s,
    fixed_runway_uses,
    spacing_reach_s,
    takeoff_queues,
)
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.search import state
from taxitrace.taxi.planners.search.state import NONE, Fleet, Grid, Reservations, Workspace

_MAX_LABELS = 150_000
_MAX_HOLDS = 2_000_000
_MAX_BLOCKS = 8192


def _records(dtype: np.dtype[np.void], size: int, **fields: object) -> Records:
    records = np.zeros(size, dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def encode_grid(surface: Surface) -> Grid:
    network, moves, near = surface.network, surface.network.moves, surface.network.neighbours
    problem, rules, gaps = surface.problem, surface.problem.rules, RunwayGaps.of(surface.problem)
    pieces, is_junction = len(network.head) // 2, network.vertex_is_junction
    junction, junctions = np.where(is_junction, pieces + is_junction.cumsum() - 1, NONE), is_junction.sum()
    figures = _records(
        state.RULES,
        1,
        time_weight=problem.time_weight,
        separation_m=rules.separation_m,
        junction_gap_s=rules.junction_gap_s,
        roll_s=rules.takeoff_roll_s,
        longest_gap_s=spacing_reach_s(problem, gaps),
        intersection_m=gaps.intersection_m,
        longest_pause_s=max(
            (
                max(surface.timing.engine_start_s(each), surface.timing.end_s(each))
                for each in surface.routings
            ),
            default=0.0,
        ),
        crossing_clear_s=problem.runway_model.crossing_clear_s,
        first_zone=pieces + junctions,
        first_roll=pieces + junctions + len(problem.airport.runways),
    )
    cells = _records(
        state.CELL,
        len(network.head),
        length_m=network.length_m,
        middle_x=network.piece_xy[:, 0].repeat(2),
        middle_y=network.piece_xy[:, 1].repeat(2),
        head_x=network.vertex_xy[network.head, 0],
        head_y=network.vertex_xy[network.head, 1],
        zones=network.zones,
        tail_junction=junction[network.tail],
        head_junction=junction[network.head],
        first_move=moves.first[:-1],
        end_move=moves.first[1:],
    )
    return Grid(
        figures,
        cells,
        _records(state.MOVE, len(moves.open), seconds=surface.timing.move_s, to_cell=moves.to_cell),
        near.first,
        near.piece.astype(np.int32),
        near.distance_m,
        intersecting_runways(problem.airport),
        gaps.table_s,
        np.array(surface.move_sets.open or [moves.open]),
    )


def encode_fleet(surface: Surface, costs: CostToGo) -> Fleet:
    routings, uses = surface.routings, fixed_runway_uses(surface)
    flights = _records(
        state.FLIGHT,
        len(routings) + len(uses),
        rank=NONE,
        previous_takeoff=NONE,
        next_takeoff=NONE,
    )
    longest = max(
        [0, *(len(each.cells) for each in costs.alone if each), *(len(each.reference) for each in routings)]
    )
    alone = np.zeros((len(flights), longest + 1), state.WAYPOINT)
    steps = [
        steps_of(surface, each, costs.tables[table])
        for each, table in zip(routings, costs.table_of, strict=True)
    ]
    gaps = RunwayGaps.of(surface.problem)
    flights["operation"] = [
        *(gaps.operation(each.runway, each.flight) for each in routings),
        *(gaps.operation(use.runway, use) for use in uses),
    ]
    described = [describe(surface, *each) for each in zip(routings, costs.alone, strict=True)]
    for name in described[0] if described else ():
        flights[name][: len(routings)] = [each[name] for each in described]
    for index, routing in enumerate(routings):
        write_path(
            surface,
            routing,
            costs.alone[index] or surface.timing.unimpeded(routing, routing.reference),
            alone[index],
        )
    rules = surface.problem.rules
    for row, use in zip(flights[len(routings) :], uses, strict=True):
        row["departs"], row["placed"], row["physical_runway"] = (
            use.departs,
            True,
            surface.physical_runway(use.runway),
        )
        row["ready_s"] = row["takeoff_s"] = row["touchdown_s"] = use.runway_s
        row["landing_from_s"], row["landing_to_s"] = use.runway_s - rules.landing_lead_s, use.end_s
        row["last_s"] = use.runway_s + rules.takeoff_roll_s if use.departs else use.end_s
        row["takeoff_offset_m"] = use.runway_offset_m

    planned = flights[: len(routings)]
    planned["table"], planned["least_m"] = costs.table_of, costs.least[:, DISTANCE]
    # No other plan saves a flight the wait for its earliest take-off.
    held = np.flatnonzero(planned["movable"] & (planned["takeoff_from_s"] > planned["ready_s"]))
    waited = surface.problem.time_weight * (planned["takeoff_from_s"] - planned["ready_s"])[held]
    planned["alone_cost"][held] = np.maximum(planned["alone_cost"][held], planned["least_m"][held] + waited)
    _index_runs(planned, "step", [len(each) for each in steps])
    _index_runs(planned, "own", [len(each.own_moves) for each in routings])
    chain_takeoffs(planned, takeoff_queues(surface, range(len(routings))))
    planned["shift"] = surface.problem.takeoff_shift
    by_ready = np.argsort(flights["ready_s"], kind="stable")
    before_s = np.where(flights["departs"], 0.0, flights["ready_s"] - flights["landing_from_s"])
    return Fleet(
        flights,
        np.concatenate([each.view(np.uint8) for each in (np.zeros(0, state.STEP), *steps)]).view(state.STEP),
        np.concatenate([np.zeros(0, np.int64), *(each.own_moves for each in routings)]),
        _link_stands(surface, planned),
        _kept_waits(routings, planned),
        _exemptions(
            surface,
            [*(each.flight.movement_id for each in routings), *(use.movement_id for use in uses)],
            flights,
        ),
        costs.tables,
        alone,
        np.zeros((len(flights), 2 * longest + 100), state.WAYPOINT),
        by_ready,
        flights["ready_s"][by_ready],
        np.array([before_s.max(initial=0.0), (flights["last_s"] - flights["ready_s"]).max(initial=0.0)]),
    )


def _index_runs(flights: Records, name: str, counts: list[int]) -> None:
    flights[f"end_{name}"] = np.cumsum(counts)
    flights[f"first_{name}"] = flights[f"end_{name}"] - counts


def steps_of(surface: Surface, routing: RoutingConstraints, table: Records) -> Records:
    head, starts = routing.head, routing.starts
    head_s = surface.timing.least_s(routing, head)
    head_s[-1] -= surface.timing.end_s(routing)
    steps, after_head = np.zeros(len(head) + len(starts), state.STEP), np.zeros(3)
    if not routing.settled:
        start_s, after_start = surface.timing.start_s(routing), at_pace(surface, routing, table[starts])
        after_head = beyond_head(surface, routing, start_s, after_start)
        _write_steps(steps[len(head) :], starts, start_s, after_start)
    passed = measures(surface, head, head_s).cumsum(axis=0)
    _write_steps(
        steps, np.ascontiguousarray(head), head_s, np.ascontiguousarray(passed[-1] - passed + after_head)
    )
    return steps


@compiled
def _write_steps(steps: Records, cells: IntArray, seconds: FloatArray, rest: FloatArray) -> None:
    for position, cell in enumerate(cells):
        step = steps[position]
        step.cell, step.seconds, step.rest_cost = cell, seconds[position], rest[position, COST]
        step.rest_m, step.rest_s = rest[position, DISTANCE], rest[position, TIME]


def describe(surface: Surface, routing: RoutingConstraints, alone: TimedPath | None) -> dict[str, float]:
    """The fields of a flight's record that do not depend on the other flights."""
    flight, direction = routing.flight, surface.problem.airport.directions[routing.runway]
    (end_x, end_y), (heading_x, heading_y) = routing.kept.end_xy.tolist(), direction.heading_xy.tolist()
    (stand_from_s, stand_by_s), (takeoff_from_s, takeoff_by_s) = (
        routing.stand_window_s,
        routing.takeoff_window_s,
    )
    return {
        "departs": flight.departs,
        "movable": alone is not None,
        "physical_runway": direction.runway,
        "wingspan_m": flight.wingspan_m,
        "move_set": routing.move_set,
        "pace": routing.pace,
        "engine_start_s": surface.timing.engine_start_s(routing),
        "takeoff_lag_s": routing.extra_gap_s,
        "touchdown_s": flight.runway_s,
        "end_x": end_x,
        "end_y": end_y,
        "ready_s": flight.ready_s,
        "last_s": flight.ready_s,
        "stand_s": flight.ready_s,
        "landing_from_s": flight.runway_s - surface.problem.rules.landing_lead_s,
        "landing_to_s": flight.ready_s,
        "stand_from_s": stand_from_s,
        "stand_by_s": stand_by_s,
        "takeoff_from_s": takeoff_from_s,
        "takeoff_by_s": takeoff_by_s,
        "heading_x": heading_x,
        "heading_y": heading_y,
        "origin_m": float(direction.start_xy.dot(direction.heading_xy)),
        "end_s": surface.timing.end_s(routing),
        "pushback_count": routing.pushback_count,
        "fixed_count": routing.fixed_count,
    } | describe_route(surface, routing, alone)


def describe_route(
    surface: Surface, routing: RoutingConstraints, alone: TimedPath | None
) -> dict[str, float]:
    """The fields of a flight's record that depend on its route."""
    return {
        "head_count": len(routing.head),
        "entering_s": entering_s(surface, routing),
        "alone_cost": surface.timing.cost(routing, alone) if alone else 0.0,
        "alone_count": len(alone.cells) if alone else 0,
        "alone_s": alone.enter_s.item(-1) - routing.flight.ready_s if alone else 0.0,
    }


def chain_takeoffs(flights: Records, queues: Collection[list[int]]) -> None:
    """Link each departure to its neighbours in its runway's order."""
    ranked = list(itertools.chain.from_iterable(queues))
    flights["rank"][ranked] = np.arange(len(ranked))
    for queue in queues:
        flights["next_takeoff"][queue], flights["previous_takeoff"][queue] = (
            [*queue[1:], NONE],
            [NONE, *queue[:-1]],
        )


def _kept_waits(routings: Sequence[RoutingConstraints], flights: Records) -> Records:
    """The kept waits beyond the head, of every flight that has a choice of routes."""
    rows = [
        []
        if each.settled
        else list(zip(kept.seconds, kept.seconds[::-1].cumsum()[::-1], kept.radius_m, kept.cell, strict=True))
        for each in routings
        for kept in [each.kept]
    ]
    _index_runs(flights, "wait", [len(each) for each in rows])
    return np.array(list(itertools.chain.from_iterable(rows)), dtype=state.KEPT_WAIT)


def _exemptions(surface: Surface, names: list[str], flights: Records) -> Records:
    position = {name: index for index, name in enumerate(names)}
    rows: list[list[tuple[float, ...]]] = [[] for _ in names]
    for each in surface.problem.restrictions.exemptions:
        if each.leader in position and each.follower in position:
            leader, follower = position[each.leader], position[each.follower]
            figures, rule = (
                (each.allowed, each.x_m, each.y_m, each.radius_m),
                conflict_zones.RULES.index(each.rule),
            )
            rows[leader].append((*figures, follower, rule, True))
            rows[follower].append((*figures, leader, rule, False))
    _index_runs(flights, "exemption", [len(each) for each in rows])
    return np.array(list(itertools.chain.from_iterable(rows)), dtype=state.EXEMPTION)


def _link_stands(surface: Surface, flights: Records) -> Records:
    order = stand_order(surface)
    links: list[list[tuple[float, int, bool]]] = [[] for _ in flights]
    for earlier, later, gap_s in order.precedences:
        links[earlier].append((gap_s, later, False))
        links[later].append((gap_s, earlier, True))
    for index, deadline_s in order.deadline_s.items():
        flights["stand_by_s"][index] = min(flights["stand_by_s"][index], deadline_s)
    _index_runs(flights, "link", [len(each) for each in links])
    return np.array(list(itertools.chain.from_iterable(links)), dtype=state.LINK)


def write_path(surface: Surface, routing: RoutingConstraints, timed_path: TimedPath, path: Records) -> None:
    count = len(timed_path.cells)
    path["cell"][:count], path["enter_s"][: count + 1] = timed_path.cells, timed_path.enter_s
    path["least_s"][:count] = surface.timing.least_s(routing, timed_path.cells)


def read_timed_path(fleet: Fleet, index: int) -> TimedPath:
    path, count = fleet.paths[index], fleet.flights["count"][index]
    return TimedPath(path["cell"][:count].astype(np.int64), path["enter_s"][: count + 1].copy())


def empty_traffic(grid: Grid, fleet: Fleet) -> Reservations:
    pieces = len(grid.cells) // 2
    return Reservations(
        _records(state.SURVEY, 1),
        np.empty(pieces, np.int64),
        np.empty(grid.rules[0]["first_roll"] + len(grid.intersecting) + 1, np.int32),
        np.empty(_MAX_HOLDS, state.HOLD),
        _records(state.OTHER, len(fleet.flights), from_s=np.inf),
        _records(state.SAFE, pieces),
        np.empty(_MAX_HOLDS, state.INTERVAL),
        np.empty(np.diff(grid.first_near).max(initial=0), np.int64),
        np.empty((_MAX_BLOCKS, 2)),
        np.empty((_MAX_BLOCKS, 2)),
    )


def empty_workspace(grid: Grid) -> Workspace:
    return Workspace(
        np.empty(_MAX_LABELS, state.LABEL),
        np.empty(_MAX_LABELS),
        np.empty(_MAX_LABELS, np.int64),
        np.zeros(len(grid.moves), bool),
        np.zeros(1, np.int64),
    )
