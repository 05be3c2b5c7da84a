"""Which aircraft is on which stand."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from taxitrace.airport.model import Airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.simulate.pattern import Pattern
from taxitrace.simulate.state import NONE

_OVERLAP_M = 32.0  # stands closer than this hold one aircraft between them
_VACATING_S = 120.0  # from an off-block to the touchdown of the stand's next aircraft
_PATIENCE_S = 600.0
_REMOTE_WEIGHT = 0.02


@dataclass(frozen=True)
class Aircraft:
    number: int
    aircraft_type: str
    stand: int


class Apron:
    def __init__(
        self, airport: Airport, pattern: Pattern, usable: BoolArray, random: np.random.Generator
    ) -> None:
        self._random = random
        xy = airport.node_xy[[stand.node for stand in airport.stands]]
        self._apart_m = cdist(xy, xy)
        self._largest_m = np.array([stand.max_wingspan_m or np.inf for stand in airport.stands])
        self._weight = _stand_weights(airport, pattern) * usable
        self._types = list(pattern.fleet)
        self._type_span_m = np.array([aircraft_facts(name).wingspan_m for name in self._types])
        self._type_weight = np.array(list(pattern.fleet.values()), float)
        self._free_from_s = np.full(len(xy), -np.inf)
        self._ready_s = np.full(len(xy), np.inf)
        self._span_m = np.zeros(len(xy))
        self._parked: dict[int, Aircraft] = {}
        self._count = 0

    def find_stand(self, touchdown_s: float, reachable: BoolArray) -> Aircraft | None:
        """A new aircraft, of a type that fits one of the free stands."""
        taken = self._free_from_s > touchdown_s
        apart_m = self._apart_m[:, taken]
        room_m = np.where(apart_m < _OVERLAP_M, 0, 2 * apart_m - self._span_m[taken]).min(
            axis=1, initial=np.inf
        )
        room_m = np.where(reachable & (self._weight > 0), np.minimum(room_m, self._largest_m), 0)
        kind = self._draw(self._type_weight * (self._type_span_m <= room_m.max()))
        if kind is None or (stand := self._draw(self._weight * (room_m >= self._type_span_m[kind]))) is None:
            return None
        return Aircraft(self._count + 1, self._types[kind], stand)

    def park(self, aircraft: Aircraft, ready_s: float) -> None:
        self._count += 1
        self._parked[aircraft.stand] = aircraft
        self._free_from_s[aircraft.stand], self._ready_s[aircraft.stand] = np.inf, ready_s
        self._span_m[aircraft.stand] = aircraft_facts(aircraft.aircraft_type).wingspan_m

    def next_to_leave(self, by_s: float, reachable: BoolArray) -> Aircraft | None:
        """Mostly the one that has been ready longest, but a stand in demand is cleared sooner."""
        urgency = (
            np.where(reachable & (self._ready_s <= by_s), by_s - self._ready_s + _PATIENCE_S, 0)
            * self._weight
        )
        return self._parked[int(urgency.argmax())] if urgency.any() else None

    def ready_s(self, aircraft: Aircraft) -> float:
        return float(self._ready_s[aircraft.stand])

    def leave(self, aircraft: Aircraft, off_block_s: float) -> None:
        self._free_from_s[aircraft.stand], self._ready_s[aircraft.stand] = off_block_s + _VACATING_S, np.inf

    def previous_on_stand(self, aircraft: list[Aircraft], departs: BoolArray) -> IntArray:
        """By movement, in the order booked: a departure's own arrival, or the stand's last departure."""
        last = np.full(len(self._apart_m), NONE)
        previous, arrivals = np.full(len(aircraft), NONE), dict[int, int]()
        for at, each in enumerate(aircraft):
            if departs[at]:
                previous[at] = arrivals.get(each.number, NONE)
                last[self._apart_m[each.stand] < _OVERLAP_M] = at
            else:
                previous[at], arrivals[each.number] = last[each.stand], at
        return previous

    def _draw(self, weights: FloatArray) -> int | None:
        total = weights.cumsum()
        return (
            int(np.searchsorted(total, self._random.random() * total[-1], side="right"))
            if total[-1]
            else None
        )


def _stand_weights(airport: Airport, pattern: Pattern) -> FloatArray:
    """Stands away from the terminals take what is left over."""
    counts = Counter(stand.terminal for stand in airport.stands if stand.passenger)
    shares = {name: share for name, share in pattern.terminal_shares.items() if counts[name]}
    each = {name: share / counts[name] for name, share in shares.items()} or dict.fromkeys(counts, 1.0)
    remote = _REMOTE_WEIGHT * min(each.values(), default=1.0)
    return np.array(
        [each.get(stand.terminal, remote) if stand.passenger else remote for stand in airport.stands]
    )
