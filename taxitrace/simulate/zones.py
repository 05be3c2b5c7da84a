"""Who needs which runway, as bits: one for each runway, and one for each place where two intersect."""

from itertools import combinations

import numpy as np

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray, IntArray, compiled

HOLDING_POINT_M = 75.0  # from a runway's axis


class Zones:
    def __init__(self, airport: Airport) -> None:
        runways = airport.runways
        ways = [airport.directions[runway.directions[0]] for runway in runways]
        self._rectangles = np.array(
            [
                (
                    *driving_path.point_at(driving_path.length_m / 2),
                    *driving_path.heading_xy,
                    driving_path.length_m / 2,
                )
                for driving_path in ways
            ]
        )
        # What a landing or a take-off roll needs, by runway.
        self.rolling_bits = [1 << physical_runway for physical_runway in range(len(runways))]
        pairs = combinations(range(len(runways)), 2)
        meeting = [(a, b) for a, b in pairs if runways[a].polygon().intersects(runways[b].polygon())]
        for bit, pair in enumerate(meeting, len(runways)):
            for physical_runway in pair:
                self.rolling_bits[physical_runway] |= 1 << bit

    def bits_at(self, xy: FloatArray) -> IntArray:
        """The runways whose holding points each position is past."""
        return _inside(xy, self._rectangles)


@compiled
def _inside(xy: FloatArray, rectangles: FloatArray) -> IntArray:
    bits = np.zeros(len(xy), np.int64)
    for physical_runway in range(len(rectangles)):
        middle_x, middle_y, east, north, half_length_m = rectangles[physical_runway]
        for row in range(len(xy)):
            x, y = xy[row, 0] - middle_x, xy[row, 1] - middle_y
            beyond_m = max(abs(x * north - y * east), abs(x * east + y * north) - half_length_m)
            bits[row] |= (beyond_m < HOLDING_POINT_M) << physical_runway
    return bits
