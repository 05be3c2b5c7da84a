"""Which aircraft holds which stand, and when, as observed."""

from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.network.stands import occupancies_by_stand, overlapping_stands
from taxitrace.traffic.demand import Flight


@dataclass(frozen=True, eq=False)
class StandOccupancies:
    """Arrays are by occupancy. Stands are positions in `names`."""

    names: list[str]  # the stands seen in use
    overlaps: BoolArray  # (stand, stand), true on the diagonal
    flights: list[tuple[Flight, ...]]  # an arrival and its departure, or either alone
    stand: IntArray
    held_s: FloatArray  # (from | to). An unseen end reaches as far as the stand's other flights allow.

    def neighbours(self, stand: IntArray) -> BoolArray:
        """(occupancy, occupancy): true where `stand` puts the two on one stand, or on stands that overlap."""
        return self.overlaps[np.ix_(stand, stand)] & ~np.eye(len(stand), dtype=bool)

    def with_buffer_s(self, buffer_s: float) -> FloatArray:
        """`held_s` with half the buffer at each end, as far as the observed neighbours leave room."""
        gap_s = self.held_s[:, 0] - self.held_s[:, 1:]  # (earlier, later)
        room_s = np.where(self.neighbours(self.stand) & (gap_s >= 0), gap_s * 0.499, np.inf)
        before_s, after_s = (room_s.min(axis=axis, initial=buffer_s / 2) for axis in (0, 1))
        return np.asarray(self.held_s + np.column_stack([-before_s, after_s]))


def observed_occupancies(problem: Problem) -> StandOccupancies:
    flights = problem.demand.stand_holders
    by_stand = dict(sorted(occupancies_by_stand(flights).items()))
    position = {name: index for index, name in enumerate(by_stand)}
    overlaps = np.eye(len(position), dtype=bool)
    for one, other in overlapping_stands(problem.airport, problem.rules):
        if one in position and other in position:
            overlaps[position[one], position[other]] = overlaps[position[other], position[one]] = True
    occupancies, stands, held_s = [], [], []
    for name, indexes in by_stand.items():
        here = [tuple(flights[index] for index in occupancy) for occupancy in indexes]
        before_s = [-np.inf, *(occupancy[-1].stand_s for occupancy in here[:-1])]
        after_s = [*(occupancy[0].stand_s for occupancy in here[1:]), np.inf]
        for occupancy, earliest_s, latest_s in zip(here, before_s, after_s, strict=True):
            first, last = occupancy[0], occupancy[-1]
            occupancies.append(occupancy)
            stands.append(position[name])
            held_s.append(
                (earliest_s if first.departs else first.stand_s, last.stand_s if last.departs else latest_s)
            )
    return StandOccupancies(
        list(by_stand), overlaps, occupancies, np.array(stands, np.int64), np.reshape(held_s, (-1, 2))
    )
