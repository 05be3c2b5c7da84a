"""The rulebook applied to two routes: where they conflict, and the gaps that let either flight go first.

The replay and every mixed-integer model take their constraints from here.
"""

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.arrays import FloatArray, IntArray, compiled, inner
from taxitrace.taxi.model.restrictions import Constraint, Exemption
from taxitrace.taxi.network.cells import JUNCTION_MARGIN_S, MARGIN_S
from taxitrace.taxi.network.runway_rules import RunwayGaps, spacing_reach_s
from taxitrace.taxi.network.staged_routes import NOTHING, StagedRoute
from taxitrace.taxi.network.surface import Surface

RULES = tuple(Constraint)
SEPARATION, JUNCTION, RUNWAY, SPACING = range(len(RULES))
# A conflict is a row of these columns. One of two things must hold:
#     time(other, THEIRS) >= time(one, MINE + SPAN) + AHEAD_S
#     time(one, MINE) >= time(other, THEIRS + SPAN) + BEHIND_S
# Neither aircraft can pass the other within a zone, so all its rows take the same side.
ZONE, RULE, MINE, THEIRS, SPAN, AHEAD_S, BEHIND_S, DISTANCE_M = range(8)
NO_CONFLICTS = np.zeros((0, 8))
_NO_EXEMPTIONS = np.zeros((0, 6))
_LEAST_ROOM = 500  # rows


class ConflictZones:
    def __init__(self, surface: Surface) -> None:
        problem, network = surface.problem, surface.network
        self._rules, self._gaps, self._shift = problem.rules, RunwayGaps.of(problem), problem.takeoff_shift
        self._near = network.neighbours.first, network.neighbours.piece, network.neighbours.distance_m
        self._places = network.piece_xy, network.vertex_xy
        self._first_slot = np.full(len(network.piece_xy), NOTHING)
        rules, physical_runways = problem.rules, len(problem.airport.runways)
        self._figures = rules.junction_gap_s, problem.runway_model.crossing_clear_s, physical_runways
        self._exemptions: dict[tuple[str, str], list[Exemption]] = {}
        for each in problem.restrictions.exemptions:
            for pair in ((each.leader, each.follower), (each.follower, each.leader)):
                self._exemptions.setdefault(pair, []).append(each)
        # Routes further apart in time cannot conflict: on taxiways (`taxi_reach_s`), or at all (`reach_s`).
        self.taxi_reach_s: float = max(rules.junction_gap_s + JUNCTION_MARGIN_S, self._figures[1] + MARGIN_S)
        self.reach_s: float = max(self.taxi_reach_s, spacing_reach_s(problem, self._gaps))

    def between(self, one: StagedRoute, other: StagedRoute, taxiing: bool = True) -> FloatArray:
        """The conflict rows of two routes. With `taxiing` false, only the row for runway spacing."""
        mine, theirs = one.occupation, other.occupation
        exemptions = self._exemptions.get((mine.movement_id, theirs.movement_id), [])
        fixed, rows = (one.fixed_slots, other.fixed_slots), NO_CONFLICTS
        if taxiing:
            table = [
                (
                    RULES.index(each.rule),
                    each.leader == mine.movement_id,
                    each.allowed,
                    each.x_m,
                    each.y_m,
                    each.radius_m,
                )
                for each in exemptions
            ]
            rows = _taxiing(
                (mine.cells, mine.uses, mine.bars, mine.junction, mine.pause_s),
                (theirs.cells, theirs.uses, theirs.bars, theirs.junction, theirs.pause_s),
                fixed,
                max(self._rules.separation_m, (mine.wingspan_m + theirs.wingspan_m) / 2),
                self._figures,
                np.array(table, dtype=float) if table else _NO_EXEMPTIONS,
                self._near,
                self._places,
                self._first_slot,
            )
        slots = [len(each.uses) - 1 if each.takeoff else 0 for each in (mine, theirs)]
        if slots[0] < fixed[0] and slots[1] < fixed[1]:
            return rows
        gaps_s = self._spacing_s(one, other, exemptions), self._spacing_s(other, one, exemptions)
        if not any(gaps_s):
            return rows
        # A landing's first event is `landing_lead_s` before its touchdown.
        lead_s = self._rules.landing_lead_s * (bool(theirs.takeoff) - bool(mine.takeoff))
        return _with_spacing(rows, slots[0], slots[1], float(gaps_s[0] + lead_s), float(gaps_s[1] - lead_s))

    def _spacing_s(self, leader: StagedRoute, follower: StagedRoute, exemptions: list[Exemption]) -> float:
        first, second = leader.occupation, follower.occupation
        at_intersection = False
        if (
            first.takeoff
            and second.takeoff
            and first.takeoff.physical_runway == second.takeoff.physical_runway
        ):
            at_intersection = second.takeoff.offset_m - first.takeoff.offset_m > self._gaps.intersection_m
            places = first.takeoff.place, second.takeoff.place
            if places[0] is not None and places[1] is not None and places[0] - places[1] > self._shift:
                return np.inf
        gap_s = self._gaps.table_s.item(int(at_intersection), first.operation, second.operation)
        for each in exemptions:
            if each.rule == Constraint.SPACING and each.leader == first.movement_id:
                gap_s = min(gap_s, each.allowed)
        return gap_s + second.lag_s if gap_s else gap_s


@compiled
def _with_spacing(rows: FloatArray, mine: int, theirs: int, ahead_s: float, behind_s: float) -> FloatArray:
    """`rows` plus a row for runway spacing, which joins any conflict zone of the same two slots."""
    zone = 0.0
    for row in rows:
        if row[MINE] == mine and row[THEIRS] == theirs:
            zone = row[ZONE]
            break
        zone = max(zone, row[ZONE] + 1)
    spacing = np.array([[zone, SPACING, mine, theirs, 0.0, ahead_s, behind_s, np.inf]])
    return np.concatenate((rows, spacing))


_Slots = tuple[IntArray, IntArray, IntArray, IntArray, FloatArray]


@inner
def _allowed(
    exemptions: FloatArray, rule: int, leads: int, here: FloatArray, there: FloatArray, usual: float
) -> float:
    """The rule's `usual` figure, or the lowest that an exemption allows between two places.

    `leads` is NOTHING if the order of the two flights does not matter.
    """
    for each in exemptions:
        if each[0] == rule and (leads == NOTHING or each[1] == leads):
            here_m2 = (here[0] - each[3]) ** 2 + (here[1] - each[4]) ** 2
            there_m2 = (there[0] - each[3]) ** 2 + (there[1] - each[4]) ** 2
            if max(here_m2, there_m2) <= each[5] ** 2:
                usual = min(usual, -each[2] if rule == RUNWAY else each[2])
    return usual


@compiled
def _taxiing(
    one: _Slots,
    other: _Slots,
    fixed: tuple[int, int],
    separation_m: float,
    figures: tuple[float, float, int],
    exemptions: FloatArray,
    near: tuple[IntArray, IntArray, FloatArray],
    places: tuple[FloatArray, FloatArray],
    first_slot: IntArray,
) -> FloatArray:
    """The conflict rows for separation, junctions and runway use. `first_slot` is scratch space, by piece."""
    next_slot, grid = (
        np.empty(len(other[0]), np.int64),
        np.zeros((len(one[1]) + 2, len(other[1]) + 2), np.int16),
    )
    shared, room = np.empty(len(other[1]), np.int64), 4 * len(next_slot) + _LEAST_ROOM
    while True:
        table = np.empty((room, 8))
        count = _separations(
            table, one[0], other[0], fixed, separation_m, exemptions, near, places[0], first_slot, next_slot
        )
        count = _shared_places(table, count, one, other, fixed, figures, exemptions, places[1], shared)
        if count <= room:
            _number_zones(table[:count], grid, np.empty((count, 2), np.int64))
            return table[:count]
        room = count


@inner
def _add(
    table: FloatArray,
    count: int,
    fixed: tuple[int, int],
    place: tuple[int, int, int, int],
    figures: tuple[float, float, float],
) -> int:
    """Add a row unless both its slots are fixed, and return the new count. A full table is only counted."""
    if place[1] < fixed[0] and place[2] < fixed[1]:
        return count
    if count < len(table):
        table[count, RULE], table[count, MINE], table[count, THEIRS], table[count, SPAN] = place
        table[count, AHEAD_S], table[count, BEHIND_S], table[count, DISTANCE_M] = figures
    return count + 1


@inner
def _separations(
    table: FloatArray,
    cells: IntArray,
    their_cells: IntArray,
    fixed: tuple[int, int],
    separation_m: float,
    exemptions: FloatArray,
    near: tuple[IntArray, IntArray, FloatArray],
    piece_xy: FloatArray,
    first_slot: IntArray,
    next_slot: IntArray,
) -> int:
    count = 0
    for position, cell in enumerate(their_cells):
        next_slot[position], first_slot[cell >> 1] = first_slot[cell >> 1], position
    for position, cell in enumerate(cells):
        for entry in range(near[0][cell >> 1], near[0][(cell >> 1) + 1]):
            piece, distance_m = near[1][entry], near[2][entry]
            if distance_m >= separation_m:
                break
            there = first_slot[piece]
            if there != NOTHING and distance_m < _allowed(
                exemptions, SEPARATION, NOTHING, piece_xy[cell >> 1], piece_xy[piece], separation_m
            ):
                while there != NOTHING:
                    place = SEPARATION, position + 1, there + 1, 1
                    count = _add(table, count, fixed, place, (MARGIN_S, MARGIN_S, distance_m))
                    there = next_slot[there]
    for cell in their_cells:
        first_slot[cell >> 1] = NOTHING
    return count


@inner
def _shared_places(
    table: FloatArray,
    count: int,
    one: _Slots,
    other: _Slots,
    fixed: tuple[int, int],
    figures: tuple[float, float, int],
    exemptions: FloatArray,
    vertex_xy: FloatArray,
    shared: IntArray,
) -> int:
    """Add the rows for runways and junctions, and return the new count. `shared` is scratch space."""
    _, uses, _, junction, pause_s = one
    _, their_uses, their_bars, their_junction, their_pause_s = other
    junction_gap_s, clear_s, physical_runways = figures
    anywhere, size = vertex_xy[0], 0
    ahead_s = MARGIN_S + _allowed(exemptions, RUNWAY, 1, anywhere, anywhere, 0.0)
    behind_s = MARGIN_S + _allowed(exemptions, RUNWAY, 0, anywhere, anywhere, 0.0)
    for theirs in range(len(their_bars)):
        shared[size] = theirs
        size += (their_bars[theirs] != 0) | (their_junction[theirs] != NOTHING)
    for mine in range(len(uses)):
        use, vertex = uses[mine], junction[mine]
        for theirs in shared[: size if use or vertex != NOTHING else 0]:
            if use & their_bars[theirs]:
                # 1 if only `other` takes off or lands here, and -1 if only `one` does.
                rolls = int(their_uses[theirs] >> physical_runways > 0) - int(use >> physical_runways > 0)
                gaps_s = ahead_s + clear_s * (rolls > 0), behind_s + clear_s * (rolls < 0), np.inf
                count = _add(table, count, fixed, (RUNWAY, mine, theirs, 1), gaps_s)
            if vertex == their_junction[theirs] and vertex != NOTHING:
                xy = vertex_xy[vertex]
                gaps_s = (
                    _allowed(exemptions, JUNCTION, 1, xy, xy, junction_gap_s)
                    + JUNCTION_MARGIN_S
                    + their_pause_s[theirs],
                    _allowed(exemptions, JUNCTION, 0, xy, xy, junction_gap_s)
                    + JUNCTION_MARGIN_S
                    + pause_s[mine],
                    np.inf,
                )
                count = _add(table, count, fixed, (JUNCTION, mine, theirs, 0), gaps_s)
    return count


@inner
def _number_zones(table: FloatArray, grid: NDArray[np.int16], stack: IntArray) -> None:
    """Fill the column ZONE. Rows whose pairs of slots touch each other form one conflict zone."""
    for row in table:
        grid[int(row[MINE]) + 1, int(row[THEIRS]) + 1] = -1
    zones = 0
    for row in table:
        mine, theirs = int(row[MINE]) + 1, int(row[THEIRS]) + 1
        if grid[mine, theirs] < 0:
            zones += 1
            grid[mine, theirs], stack[0, 0], stack[0, 1], size = zones, mine, theirs, 1
            while size:
                size -= 1
                across, down = stack[size, 0], stack[size, 1]
                for here in range(across - 1, across + 2):
                    for there in range(down - 1, down + 2):
                        if grid[here, there] < 0:
                            grid[here, there], stack[size, 0], stack[size, 1] = zones, here, there
                            size += 1
        row[ZONE] = grid[mine, theirs] - 1
