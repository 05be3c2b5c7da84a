"""Where an aircraft was parked, as against stopped on its way.

Weakness: a wait of over a quarter of an hour on an ordinary stand counts as parking, even on the way out.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.airport.model import Stand
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.extract.positions import CREEP_M_S, Positions, clusters, distances_m, middle, step_lengths_m
from taxitrace.extract.site import Site, names_a_de_icing_pad

_MIN_RADIUS_M = 8.0
_SILENCE_S = 120.0
_WANDER_M = 45.0
_SETTLED_M = 25.0
_SETTLED_S = 45.0
_PARKED_OFF_TAXIWAY_S = 900.0
_PARKED_ANYWHERE_S = 3600.0
_TURN_BACK_M = 30.0
_STILL_M = 1.5
_PRECISE_M = 3.0
_MIN_WANDER_S = 20.0
_REFLECTION_M = 200.0
_MAX_PAUSE_S = 600.0
_SLOWEST_PUSH_M_S = 0.08
_SHARES = np.linspace(0, 1, 31)
PUSHBACK_REACH_M = 300.0


@dataclass(frozen=True, eq=False)
class StandOccupancy:
    first: int  # positions, both included
    last: int
    duration_s: float
    xy: FloatArray
    stand: Stand | None = None
    off_taxiway: bool = False
    at_silence: bool = False  # the track starts, ends or pauses here
    under_way: bool = False  # it only crept through, as in a slow pushback


def stay_radius_m(positions: Positions) -> float:
    return max(_MIN_RADIUS_M, 3 * positions.noise_m)


def find_stand_occupancies(positions: Positions, min_s: float) -> list[StandOccupancy]:
    """Every stop of some length, and the places where the track starts, ends or falls silent."""
    silent = np.concatenate([[True], positions.time_s[1:] - positions.last_s[:-1] > _SILENCE_S, [True]])
    bounds = clusters(positions.smooth_xy, stay_radius_m(positions))
    first, last = bounds[:-1], bounds[1:] - 1
    duration_s = positions.left_s[last] - positions.time_s[first]
    at_silence = np.logical_or.reduceat(silent[:-1] | silent[1:], first)
    occupancies = []
    for index in np.flatnonzero((duration_s >= min_s) | at_silence).tolist():
        xy = _usual_position(positions, first[index], last[index])
        span = int(first[index]), int(last[index])
        flags = {"at_silence": at_silence[index], "under_way": _crept_through(positions, *span)}
        occupancies.append(StandOccupancy(*span, duration_s[index], xy, None, **flags))
    return occupancies


def _crept_through(positions: Positions, first: int, last: int) -> bool:
    """It went on the same way in each quarter of the time, further and faster than a position drifts."""
    moments_s = np.linspace(positions.time_s[first], positions.time_s[last], 5)
    xy = positions.smooth_xy[positions.time_s.searchsorted(moments_s, side="right") - 1]
    crept_m = math.dist(xy[0], xy[-1])
    if crept_m < max(stay_radius_m(positions), _SLOWEST_PUSH_M_S * (moments_s[-1] - moments_s[0])):
        return False
    return bool((np.diff(xy, axis=0) @ (xy[-1] - xy[0])).min() >= crept_m**2 / 10)


def find_parkings(
    positions: Positions, occupancies: list[StandOccupancy], site: Site
) -> list[StandOccupancy]:
    groups: list[list[StandOccupancy]] = []
    for occupancy in occupancies:
        stand, off_taxiway = site.locate(occupancy.xy)
        located = replace(occupancy, stand=stand, off_taxiway=off_taxiway)
        if not (stand or off_taxiway or occupancy.duration_s >= _PARKED_ANYWHERE_S):
            continue
        if groups and _same_place(positions, groups[-1], located):
            groups[-1].append(located)
        else:
            groups.append([located])
    merged = (_merge(group, site) for group in groups)
    return _without_pauses(
        positions, [occupancy for occupancy in merged if _is_parked(positions, occupancy)], site
    )


def without_waits(
    positions: Positions, parkings: list[StandOccupancy], site: Site, *, lands: bool, takes_off: bool
) -> list[StandOccupancy]:
    """Without the long stops between runway and stand: de-icing, remote holding, or a wait for the stand."""

    def is_holding(stop: StandOccupancy) -> bool:
        is_brief = stop.duration_s < _PARKED_ANYWHERE_S
        return len(kept) > 1 and not stop.stand and is_brief and _drove_through(positions, stop)

    def is_de_icing(stop: StandOccupancy) -> bool:
        # A pad may serve as a stand too: for an arrival that parks nowhere else, or for a whole night.
        came = len(kept) > 1 or (not lands and len(_elsewhere(positions, stop)[0]) > 0)
        is_only_a_pad = not lands and stop.stand is not None and names_a_de_icing_pad(stop.stand.name)
        return (came or is_only_a_pad) and site.is_at_de_icing_pad(stop.xy)

    kept = list(parkings)
    while takes_off and kept and (is_holding(kept[-1]) or is_de_icing(kept[-1])):
        kept.pop()
    while lands and kept and is_holding(kept[0]):
        kept.pop(0)
    return kept


def reached_s(positions: Positions, rest: int) -> float:
    """When the aircraft got to position `rest`, at which it then stood.

    A feed may fall silent over the last metres: readsb writes nothing for 80 s within 10 m of its last point.
    """
    step_m = math.dist(positions.xy[rest], positions.xy[max(rest - 1, 0)])
    if not rest or step_m > _SETTLED_M:
        return float(positions.time_s[rest])
    return float(min(positions.time_s[rest], positions.last_s[rest - 1] + step_m / CREEP_M_S))


def came_to_rest(positions: Positions, occupancy: StandOccupancy) -> int:
    """The first position at the place where the aircraft then stood."""
    if occupancy.under_way:
        return occupancy.last
    return int(_still(positions, occupancy, positions.time_s[occupancy.first])[0])


def moved_off(positions: Positions, occupancy: StandOccupancy) -> int:
    """The last position at the place where the aircraft had stood."""
    if occupancy.under_way:
        return occupancy.first
    return int(_still(positions, occupancy, positions.left_s[occupancy.last])[-1])


def _still(positions: Positions, occupancy: StandOccupancy, around_s: float) -> IntArray:
    """The positions in and next to the occupancy that lie within the wander of its position.

    A parked position drifts, so it is taken from the minute or two beside the moment in question.
    """
    part = slice(occupancy.first, occupancy.last + 1)
    close = (positions.left_s[part] >= around_s - _SILENCE_S) & (
        positions.time_s[part] <= around_s + _SILENCE_S
    )
    low, high = occupancy.first + np.flatnonzero(close)[[0, -1]]
    off_m = distances_m(positions.smooth_xy, _usual_position(positions, low, high))
    wander_m = (
        2 * middle(off_m[_over_time(positions, low, high)]) if occupancy.duration_s >= _MIN_WANDER_S else 0.0
    )
    away = np.flatnonzero(off_m > _WANDER_M)
    first, stop = (
        away[away < occupancy.first].max(initial=0),
        away[away > occupancy.last].min(initial=len(positions)),
    )
    within_m = max(_STILL_M, 1.5 * positions.noise_m, wander_m, off_m[low : high + 1].min())
    return np.asarray(first + np.flatnonzero(off_m[first:stop] <= within_m))


def _over_time(positions: Positions, first: int, last: int) -> IntArray:
    """The positions that hold at evenly spaced moments: one position may stand for an hour."""
    moments_s = positions.time_s[first] + (positions.left_s[last] - positions.time_s[first]) * _SHARES
    return np.asarray(first + positions.time_s[first : last + 1].searchsorted(moments_s, side="right") - 1)


def _usual_position(positions: Positions, first: int, last: int) -> FloatArray:
    xy = positions.smooth_xy[_over_time(positions, first, last)]
    return np.array([middle(xy[:, 0]), middle(xy[:, 1])])


def _same_place(positions: Positions, group: list[StandOccupancy], occupancy: StandOccupancy) -> bool:
    """A parked position wanders, and an aircraft may pause on its own lead-in line."""
    main = max(group, key=lambda each: each.duration_s)
    apart_m = math.dist(main.xy, occupancy.xy)
    limit_m = _WANDER_M + 3 * stay_radius_m(positions)
    if apart_m > limit_m and not (occupancy.stand and occupancy.stand == main.stand):
        return False
    between = slice(group[-1].last, occupancy.first + 1)
    off_m = distances_m(positions.smooth_xy[between], main.xy)
    away = off_m > max(apart_m + _MIN_RADIUS_M, limit_m - _SETTLED_M)
    if np.diff(positions.time_s[between])[away[:-1]].sum() < _SETTLED_S:
        return True
    # Reflections throw a position out in one leap, where a tug takes many steps.
    return bool(off_m.max() < min(_REFLECTION_M, 2.5 * step_lengths_m(positions.xy[between]).max()))


def _merge(group: list[StandOccupancy], site: Site) -> StandOccupancy:
    """One stay for the group, without the pauses on the way in or out."""
    votes: dict[Stand, float] = {}
    for occupancy in group:
        if occupancy.stand:
            vote = occupancy.duration_s / (1 + (_from_point_m(occupancy, site) / _PRECISE_M) ** 2)
            votes[occupancy.stand] = votes.get(occupancy.stand, 0.0) + vote
    main = max(group, key=lambda occupancy: occupancy.duration_s)
    if votes:
        stand = max(votes, key=votes.__getitem__)
        own = [occupancy for occupancy in group if occupancy.stand == stand]
        enough_s = min(_SETTLED_S, max(occupancy.duration_s for occupancy in own))
        settled = [occupancy for occupancy in own if occupancy.duration_s >= enough_s or occupancy.at_silence]
        main = min(settled, key=lambda occupancy: _from_point_m(occupancy, site))
    kept = [
        occupancy
        for occupancy in group
        if occupancy is main
        or (
            not occupancy.under_way
            and occupancy.duration_s
            >= (_SETTLED_S if math.dist(occupancy.xy, main.xy) <= _SETTLED_M else _PARKED_OFF_TAXIWAY_S)
        )
    ]
    return replace(
        main,
        first=kept[0].first,
        last=kept[-1].last,
        duration_s=sum(occupancy.duration_s for occupancy in group),
        at_silence=any(occupancy.at_silence for occupancy in group),
        under_way=main.under_way and len(kept) == 1,
    )


def _from_point_m(occupancy: StandOccupancy, site: Site) -> float:
    return (
        math.dist(occupancy.xy, site.airport.node_xy[occupancy.stand.node]) if occupancy.stand else math.inf
    )


def _is_parked(positions: Positions, occupancy: StandOccupancy) -> bool:
    if occupancy.duration_s >= _PARKED_OFF_TAXIWAY_S:
        return True
    if not occupancy.stand:
        return False
    return occupancy.at_silence or not _drove_through(positions, occupancy)


def _drove_through(positions: Positions, occupancy: StandOccupancy) -> bool:
    """It was seen to come, and to leave by another way."""
    before, after = _elsewhere(positions, occupancy)
    if not len(before) or not len(after):
        return False
    came_xy, went_xy = positions.smooth_xy[[before[-1], after[0]]] - occupancy.xy
    return bool(came_xy @ went_xy <= 0)


def _elsewhere(positions: Positions, occupancy: StandOccupancy) -> tuple[IntArray, IntArray]:
    """The positions well away from the occupancy: before it, and after it."""
    away = np.flatnonzero(distances_m(positions.smooth_xy, occupancy.xy) > _TURN_BACK_M)
    return away[away < occupancy.first], away[away > occupancy.last]


def _without_pauses(positions: Positions, parkings: list[StandOccupancy], site: Site) -> list[StandOccupancy]:
    """A few minutes on a neighbouring stand's line are the engine start, or the wait for a marshaller."""
    kept = list(parkings)
    for occupancy in sorted(parkings, key=lambda occupancy: _from_point_m(occupancy, site), reverse=True):
        index = kept.index(occupancy)
        neighboured = any(
            other.stand != occupancy.stand and math.dist(other.xy, occupancy.xy) <= PUSHBACK_REACH_M
            for other in kept[max(index - 1, 0) : index + 2]
        )
        if (
            neighboured
            and occupancy.duration_s < _MAX_PAUSE_S
            and all(map(len, _elsewhere(positions, occupancy)))
        ):
            kept.remove(occupancy)
    return kept
