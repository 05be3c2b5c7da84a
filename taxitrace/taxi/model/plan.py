"""What every planner returns."""

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray


class Phase(IntEnum):
    STAND = 0
    PUSHBACK = 1
    TAXI = 2
    RUNWAY = 3


PHASE_NAMES = {phase.value: phase.name.lower() for phase in Phase}


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Vertices in strictly rising time, straight and steady in between. A wait is two vertices at one place.

    `phase` and `edge` describe the leg that starts at each vertex.
    A departure is `STAND` from ready to off-block (if it has a gate and waits), `PUSHBACK` (if it has one)
    up to the end of its engine start, `TAXI` up to the end of its line-up, and `RUNWAY` for the roll.
    An arrival is `RUNWAY` from touchdown to the pavement's edge, then `TAXI`; its last vertex is `STAND`
    if it has a gate.
    """

    movement_id: str
    runway: str
    gate: str | None
    time_s: FloatArray
    xy: FloatArray
    phase: IntArray
    edge: IntArray  # -1 off the map, on the stand and in the roll
    unimpeded_time_s: float

    @cached_property
    def _taxiing(self) -> slice:
        """The legs on which the flight pushes back or taxis."""
        phase = self.phase[:-1]
        legs = np.flatnonzero((phase == Phase.PUSHBACK.value) | (phase == Phase.TAXI.value))
        return slice(int(legs[0]), int(legs[-1]) + 1)

    @property
    def taxi_start_s(self) -> float:
        return float(self.time_s[self._taxiing.start])

    @property
    def taxi_end_s(self) -> float:
        return float(self.time_s[self._taxiing.stop])

    @property
    def runway_s(self) -> float:
        return float(self.time_s[np.argmax(self.phase == Phase.RUNWAY.value)])

    @property
    def taxi_distance_m(self) -> float:
        return float(np.hypot(*np.diff(self.xy, axis=0)[self._taxiing].T).sum())


class TerminationStatus(IntEnum):
    """How a solve ended, from best to worst. A horizon takes the worst status of its groups of flights."""

    OPTIMAL = 0
    NODE_LIMIT = 1
    TIME_LIMIT = 2
    FALLBACK = 3


@dataclass(frozen=True)
class Horizons:
    """How a receding-horizon planner's solves ended."""

    optimal: int = 0
    time_limit: int = 0
    fallback: int = 0
    node_limit: int = 0

    @staticmethod
    def counted(endings: Counter[TerminationStatus | None]) -> "Horizons":
        return Horizons(**{each.name.lower(): endings[each] for each in TerminationStatus})


@dataclass(frozen=True, eq=False)
class Plan:
    """Each of the problem's flights has a trajectory, or is in `unplanned` with the reason."""

    trajectories: tuple[Trajectory, ...]
    unplanned: dict[str, str] = field(default_factory=dict)
    horizons: Horizons = field(default_factory=Horizons)
