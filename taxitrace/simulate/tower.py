"""Clearances, first come, first served. A movement that has been cleared is never changed."""

from bisect import bisect_left, insort
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.simulate.course import APPROACH_S, Course
from taxitrace.simulate.driving import TICK_S, Occupancy, drive, new_search
from taxitrace.simulate.zones import Zones

ROLL_S = 40  # a take-off has its runway this long
_LANDING_GAP_S = 86
_INTERSECTION_M = 150.0
_LONGEST_GAP_TICKS = 300 // TICK_S
_LONGEST_QUEUE_TICKS = 720 // TICK_S  # a departure that would queue longer waits at its stand
_START_TICKS = 900 // TICK_S  # how far ahead a start is sought
_SLACK_TICKS = 1500 // TICK_S  # and how much later than unimpeded a finish
_MARGIN_TICKS = 30  # for the headway, and the end of the last roll
_MOST_MOVING = 96


@dataclass(frozen=True, eq=False)
class Clearance:
    """Seconds count from the start of the day."""

    course: Course
    start_s: int  # of the course's opening
    station: FloatArray  # each second from the end of the opening, until in-block or the start of the roll
    traffic_wait_s: float  # how much longer that took than on an empty airport

    @property
    def taxi_start_s(self) -> int:
        return self.start_s + len(self.course.opening_xy) - 1

    @property
    def finish_s(self) -> int:
        return self.taxi_start_s + len(self.station) - 1


class _Slot(NamedTuple):
    tick: int
    wake_group: str
    offset_m: float
    least_s: float  # behind any leader


def _gap_ticks(leader: _Slot, follower: _Slot) -> int:
    """A controller's round figures, none of them under the wake minimum."""
    if leader.wake_group == "A":
        wake_s = 180
    elif follower.wake_group == "G" and leader.wake_group != "G":
        wake_s = 140
    elif leader.wake_group in "BC" and follower.wake_group > "C":
        wake_s = 100 if (leader.wake_group, follower.wake_group) == ("C", "D") else 120
    else:
        wake_s = 0
    if wake_s and follower.offset_m > leader.offset_m + _INTERSECTION_M:
        wake_s += 60
    return round(max(wake_s, follower.least_s) / TICK_S)


class Tower:
    def __init__(self, zones: Zones, day_s: int) -> None:
        self._zones = zones
        ticks = day_s // TICK_S
        self._occupancy, self._nobody = (
            Occupancy(
                np.zeros(ticks, np.int64), np.zeros(ticks, np.int64), np.zeros((ticks, room, 3), np.float32)
            )
            for room in (_MOST_MOVING, 1)
        )
        self._slots: defaultdict[tuple[str, int], list[_Slot]] = defaultdict(list)

    def land(self, course: Course, touchdown_s: float) -> Clearance | None:
        """At that time or a little later: the approach is stretched until the way to the stand is open."""
        origin, ticks = self._window(course, touchdown_s - APPROACH_S)
        slots = self._slots["arrival", course.direction.runway]
        group = aircraft_facts(course.aircraft_type).wake_group
        slot = _Slot(origin + APPROACH_S // TICK_S, group, 0.0, _LANDING_GAP_S)
        may_start = self._spaced(slots, slot, min(ticks, _START_TICKS))
        clearance = self._clear(course, origin, may_start, np.ones(ticks, bool), 0)
        if clearance:
            insort(slots, slot._replace(tick=(clearance.start_s + APPROACH_S) // TICK_S))
        return clearance

    def depart(
        self, course: Course, ready_s: float, line_up_s: float, gap_s: float, after_s: float = 0.0
    ) -> Clearance | None:
        """It rolls at least `gap_s` behind the take-off before it, and not before `after_s`."""
        origin, ticks = self._window(course, ready_s)
        physical_runway, line_up = course.direction.runway, round(line_up_s / TICK_S)
        slots, bits = self._slots["departure", physical_runway], self._zones.rolling_bits[physical_runway]
        group = aircraft_facts(course.aircraft_type).wake_group
        slot = _Slot(origin + line_up, group, course.route.access.offset_m, gap_s)
        needed = line_up + ROLL_S // TICK_S + 1
        wanted = bits | course.driving_path.bits[-1]  # it may line up within another runway's holding points
        taken = np.append(
            0, np.cumsum(self._occupancy.runway_bits[origin : origin + ticks + needed] & wanted > 0)
        )
        may_finish = (taken[needed:] == taken[:-needed])[:ticks]
        may_finish &= self._spaced(slots, slot, len(may_finish))
        may_finish[: max(int(after_s) // TICK_S - slot.tick, 0)] = False
        queue_ticks = np.flatnonzero(may_finish[course.unimpeded_ticks :])
        if not len(queue_ticks):
            return None
        may_start = np.arange(_START_TICKS) >= queue_ticks[0] - _LONGEST_QUEUE_TICKS
        clearance = self._clear(course, origin, may_start, may_finish, line_up)
        if clearance:
            roll = clearance.finish_s // TICK_S
            self._occupancy.runway_bits[roll : roll + ROLL_S // TICK_S + 1] |= bits
            insort(slots, slot._replace(tick=roll))
        return clearance

    def _window(self, course: Course, start_s: float) -> tuple[int, int]:
        """Its first tick and its length. Every movement lies wholly within the day."""
        origin = max(int(start_s) // TICK_S, 3 * _MARGIN_TICKS)
        left = len(self._occupancy.moving) - 2 * _MARGIN_TICKS - origin
        return origin, max(0, min(course.unimpeded_ticks + _SLACK_TICKS, left))

    @staticmethod
    def _spaced(slots: list[_Slot], wanted: _Slot, ticks: int) -> BoolArray:
        """Which of the ticks from the wanted one on are far enough from every slot, before and after."""
        free = np.ones(ticks, bool)
        for slot in slots[bisect_left(slots, (wanted.tick - _LONGEST_GAP_TICKS,)) :]:
            first = slot.tick - wanted.tick - _gap_ticks(wanted, slot) + 1
            free[max(first, 0) : max(slot.tick - wanted.tick + _gap_ticks(slot, wanted), 0)] = False
        return free

    def _clear(
        self, course: Course, origin: int, may_start: BoolArray, may_finish: BoolArray, standing_ticks: int
    ) -> Clearance | None:
        driving_path = course.driving_path
        search = new_search(len(may_finish), len(driving_path.bits))
        start, finish = drive(self._occupancy, driving_path, origin, may_start, may_finish, search)
        if start < 0:
            return None
        station = search.station[start + len(driving_path.opening_bits) - 1 : finish + 1]
        station = np.append(station, np.full(standing_ticks, station[-1]))
        xy = np.vstack([driving_path.opening_xy, driving_path.xy[station[1:]]])
        self._occupy(
            origin + start,
            xy,
            np.append(driving_path.opening_bits, driving_path.bits[station[1:]]),
            driving_path.wingspan_m,
        )
        seconds = np.arange((len(station) - 1) * TICK_S + 1)
        always, alone = (
            np.ones(finish - start + 1, bool),
            new_search(finish - start + 1, len(driving_path.bits)),
        )
        lost_ticks = finish - start - drive(self._nobody, driving_path, origin, always, always, alone)[1]
        by_second = np.interp(seconds, seconds[::TICK_S], station)
        return Clearance(course, (origin + start) * TICK_S, by_second, float(lost_ticks * TICK_S))

    def _occupy(self, first: int, xy: FloatArray, bits: IntArray, wingspan_m: float) -> None:
        runway_bits, moving, aircraft = self._occupancy
        ticks = first + np.arange(len(xy))
        for shift in (-1, 0, 1):  # a runway is entered and left between ticks
            runway_bits[ticks + shift] |= bits
        room = moving[ticks] < _MOST_MOVING
        ticks = ticks[room]
        aircraft[ticks, moving[ticks]] = np.column_stack([xy[room], np.full(len(ticks), wingspan_m)])
        moving[ticks] += 1
