"""Take-offs, landings and crossings, and the rules that turn them into a sequencing problem."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.runway.sequencing import UNRELATED, Sequencing, Span, common, in_order_of, places
from taxitrace.runway.settings import FlowRules, ScheduleRules

_INSTANT_S = 0.01  # keeps a runway's operations in an order when their separation is waived


class Kind(StrEnum):
    DEPARTURE = "departure"
    ARRIVAL = "arrival"
    CROSSING = "crossing"


class Rule(StrEnum):
    """What can be waived, to find out why a problem is impossible."""

    SHIFT = "the maximum position shift"
    CLASS_ORDER = "first come, first served within a wake class"
    CROSSING_QUEUE = "the order and room at a crossing point"
    PARALLELS = "close parallel runways acting as one"
    FIX = "the spacing over a fix"
    WAKE = "wake separation"
    OCCUPANCY = "runway occupancy"
    LATEST = "the latest time"
    WINDOWS = "the take-off windows"
    CFR = "the call-for-release window"
    EDCT = "the EDCT window"


ALL_RULES = tuple(Rule)


@dataclass(frozen=True)
class Restrictions:
    """What flow management asks of a departure."""

    fix: str | None = None  # a key of the rules' `fixes`
    transit_s: float = 0.0  # from take-off to the fix
    speed_kt: float = 300.0  # over it
    edct_s: float | None = None
    cfr_s: float | None = None
    windows: tuple[Span, ...] = ()

    @property
    def has_slot(self) -> bool:
        return self.edct_s is not None or self.cfr_s is not None or bool(self.windows)

    def slots(self, rules: FlowRules) -> dict[Rule, Sequence[Span]]:
        """The take-off must lie in a span of each."""
        slots: dict[Rule, Sequence[Span]] = {Rule.WINDOWS: self.windows} if self.windows else {}
        for rule, time_s, (before_s, after_s) in (
            (Rule.EDCT, self.edct_s, rules.edct_window_s),
            (Rule.CFR, self.cfr_s, rules.cfr_window_s),
        ):
            if time_s is not None:
                slots[rule] = [(time_s + before_s, time_s + after_s)]
        return slots


@dataclass(frozen=True)
class Operation:
    flight: str
    kind: Kind
    runway: str
    wake: str
    earliest_s: float  # an arrival lands then
    latest_s: float = math.inf
    restrictions: Restrictions = Restrictions()
    crossing_point: str = ""


def runway_name(text: str) -> str:
    """`RWY 5l` gives `05L`."""
    name = re.sub(r"^(RUNWAY|RWY?)\s*(?=\d)", "", text.strip().upper())
    return re.sub(r"^(\d)(?=[LRC]?$)", r"0\1", name)


def physical_runway_of(runway: str) -> str:
    """One name for both ends: `33L`, `15R` and `33L/15R` all give `15R`."""
    name = runway_name(runway)
    if not (match := re.fullmatch(r"(\d\d?)([LRC]?)(/\d\d?[LRC]?)?", name)):
        return name
    number, side = int(match[1]), match[2]
    return f"{number:02}{side}" if number <= 18 else f"{number - 18:02}{side.translate({76: 'R', 82: 'L'})}"


def formulate(
    operations: Sequence[Operation], rules: ScheduleRules, active: Collection[Rule] = ALL_RULES
) -> Sequencing:
    """A flight list's problem. Runways are numbered in the order that `sequential` takes them."""
    runway = _runway_numbers(operations, rules, Rule.PARALLELS in active)
    separation_s = _runway_separation_s(operations, rules, runway, active)
    latest_s = np.full(len(operations), np.inf)
    precedes = np.zeros(separation_s.shape, dtype=bool)
    for queue in _crossing_queues(operations) if Rule.CROSSING_QUEUE in active else ():
        precedes[queue[:-1], queue[1:]] = True
        # Each must have gone when the one for which there is no room arrives.
        for index, later in zip(queue, queue[rules.crossing_queue :], strict=False):
            latest_s[index] = operations[later].earliest_s
    windows = [[(-math.inf, float(each))] for each in latest_s]
    return with_flow_rules(operations, rules, runway, separation_s, windows, precedes, active)


def with_flow_rules(
    operations: Sequence[Operation],
    rules: FlowRules,
    runway: IntArray,
    separation_s: FloatArray,
    free: Sequence[Sequence[Span]],
    precedes: BoolArray,
    active: Collection[Rule] = ALL_RULES,
) -> Sequencing:
    """Add fixes, slots and fairness to what the runways themselves allow.

    A flight with a slot leaves the queue: it neither waits its turn nor holds up those behind it.
    """
    earliest_s = np.array([each.earliest_s for each in operations], dtype=float)
    departs, lands = _is_kind(operations, Kind.DEPARTURE), _is_kind(operations, Kind.ARRIVAL)
    queues = departs & ~np.array([each.restrictions.has_slot for each in operations], dtype=bool)
    if Rule.FIX in active:
        separation_s = np.maximum(separation_s, fix_separation_s(operations, rules))
    separation_s = np.where(np.eye(len(operations), dtype=bool), UNRELATED, separation_s)
    if rules.first_come_within_class and Rule.CLASS_ORDER in active:
        alike = _same(runway.tolist()) & _same([each.wake for each in operations]) & np.outer(queues, queues)
        precedes = precedes | (alike & in_order_of(earliest_s))
    windows = [
        common(spans, _own_windows(each, rules, active)) for each, spans in zip(operations, free, strict=True)
    ]
    shift = rules.max_position_shift
    max_shift = math.inf if shift == "none" or Rule.SHIFT not in active else shift
    place = places(earliest_s, runway, queues)
    return Sequencing(earliest_s, windows, departs, lands, runway, separation_s, precedes, place, max_shift)


def fix_separation_s(operations: Sequence[Operation], rules: FlowRules) -> FloatArray:
    """TransT_i − TransT_j + max(MIT / TransV_i, the interval), for leader i and follower j (Eq. 5)."""
    transit_s = np.array([each.restrictions.transit_s for each in operations])
    speed_kt = np.array([each.restrictions.speed_kt for each in operations])
    separation_s = np.full((len(operations), len(operations)), UNRELATED)
    for name, fix in rules.fixes.items():
        bound = np.flatnonzero([each.restrictions.fix == name for each in operations])
        if fix.miles_in_trail or fix.min_interval_s:
            gap_s = np.maximum(3600 * fix.miles_in_trail / speed_kt[bound], fix.min_interval_s)
            behind_s = (transit_s[bound] + gap_s)[:, None] - transit_s[bound]
            separation_s[np.ix_(bound, bound)] = np.maximum(behind_s, 0.0)
    return separation_s


def _own_windows(operation: Operation, rules: FlowRules, active: Collection[Rule]) -> list[Span]:
    windows = [(operation.earliest_s, math.inf)]
    limits = operation.restrictions.slots(rules) | {Rule.LATEST: [(-math.inf, operation.latest_s)]}
    for rule, spans in limits.items():
        if rule in active:
            windows = common(windows, spans)
    return windows


def _runway_numbers(operations: Sequence[Operation], rules: ScheduleRules, joined: bool) -> IntArray:
    groups = {
        physical_runway_of(each.runway): frozenset([physical_runway_of(each.runway)]) for each in operations
    }
    for names in rules.close_parallels if joined else ():
        group = frozenset().union(
            *(
                groups.get(physical_runway, {physical_runway})
                for physical_runway in map(physical_runway_of, names)
            )
        )
        groups |= dict.fromkeys(group, group)
    group_of = [groups[physical_runway_of(each.runway)] for each in operations]
    departing = [
        group for group, each in zip(group_of, operations, strict=True) if each.kind == Kind.DEPARTURE
    ]
    by_size = sorted(set(group_of), key=lambda group: (departing.count(group), min(group)))
    asked = [
        groups[physical_runway]
        for physical_runway in map(physical_runway_of, rules.runway_order)
        if physical_runway in groups
    ]
    return np.array([(asked + by_size).index(group) for group in group_of], dtype=np.int64)


def _runway_separation_s(
    operations: Sequence[Operation], rules: ScheduleRules, runway: IntArray, active: Collection[Rule]
) -> FloatArray:
    """The leader's occupancy and the buffer, or the wake minimum. A crossing meets only its own runway."""
    separation_s = np.full((len(operations), len(operations)), _INSTANT_S)
    if Rule.OCCUPANCY in active:
        held_s = [getattr(rules.occupancy_s, each.kind)[each.wake] + rules.buffer_s for each in operations]
        separation_s[:] = np.array(held_s)[:, None]
    if Rule.WAKE in active:
        departing = np.flatnonzero(_is_kind(operations, Kind.DEPARTURE)).tolist()
        classes, wake = np.unique([operations[index].wake for index in departing], return_inverse=True)
        wake_s = np.array([rules.wake_s[leader][follower] for leader in classes for follower in classes])
        pairs = np.ix_(departing, departing)
        separation_s[pairs] = np.maximum(separation_s[pairs], wake_s[wake[:, None] * len(classes) + wake])
    flies = ~_is_kind(operations, Kind.CROSSING)
    meet = _same([physical_runway_of(each.runway) for each in operations])
    meet |= _same(runway.tolist()) & np.outer(flies, flies)
    return np.where(meet, separation_s, UNRELATED)


def _crossing_queues(operations: Sequence[Operation]) -> list[list[int]]:
    queues: dict[tuple[str, str], list[int]] = {}
    for index, each in sorted(enumerate(operations), key=lambda pair: pair[1].earliest_s):
        if each.kind == Kind.CROSSING:
            queues.setdefault((physical_runway_of(each.runway), each.crossing_point), []).append(index)
    return list(queues.values())


def _is_kind(operations: Sequence[Operation], kind: Kind) -> BoolArray:
    return np.array([each.kind == kind for each in operations], dtype=bool)


def _same(values: Sequence[str] | Sequence[int]) -> BoolArray:
    codes = np.unique(values, return_inverse=True)[1]
    return np.asarray(codes[:, None] == codes[None, :])
