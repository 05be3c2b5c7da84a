"""Who needs which runway, as bits: one for each runway, and one for each place where two intersect."""

from itertools import combinations

import numpy as np

from taxitrace.airport.model import Airport
from taxitrace.arrays import FloatArray, IntArray

HOLDING_POINT_M = 75.0  # from a runway's axis


class Zones:
    def __init__(self, airport: Airport) -> None:
        runways = airport.runways
        self._directions = [airport.directions[runway.directions[0]] for runway in runways]
        # What a landing or a take-off roll needs, by runway.
        self.rolling_bits = [1 << strip for strip in range(len(runways))]
        pairs = combinations(range(len(runways)), 2)
        meeting = [(a, b) for a, b in pairs if runways[a].polygon().intersects(runways[b].polygon())]
        for bit, pair in enumerate(meeting, len(runways)):
            for strip in pair:
                self.rolling_bits[strip] |= 1 << bit

    def bits_at(self, xy: FloatArray) -> IntArray:
        """The runways whose holding points each position is past."""
        bits = np.zeros(len(xy), np.int64)
        for strip, direction in enumerate(self._directions):
            east, north = direction.heading_xy
            middle = direction.point_at(direction.length_m / 2)
            along_m, across_m = np.abs(np.array([[east, north], [north, -east]]) @ (xy - middle).T)
            bits[(across_m < HOLDING_POINT_M) & (along_m < direction.length_m / 2 + HOLDING_POINT_M)] |= (
                1 << strip
            )
        return bits
