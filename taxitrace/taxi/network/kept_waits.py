"""Where on a new route a flight makes the waits that it keeps."""

import math
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.network.cells import CellNetwork

_INSIDE_M = 0.01
_LEAST_SHARE = 1e-6  # a radius may be infinite


@dataclass(frozen=True, eq=False)
class KeptWaits:
    """A flight's kept waits, and the rule that places them on a new route.

    Waits beyond the head keep their order. Each is made on its observed cell, or on the first cell that is as
    near the route's end, so a wait stays in its phase of the taxi. No wait moves into a runway's zone while
    there is another place.
    """

    head_s: FloatArray  # by cell of the head
    cell: IntArray
    radius_m: FloatArray  # around `end_xy`
    seconds: FloatArray
    end_xy: FloatArray

    @staticmethod
    def of(network: CellNetwork, observed: IntArray, kept_s: FloatArray, head_count: int) -> "KeptWaits":
        free, free_s = observed[head_count:], kept_s[head_count:]
        end_xy = network.vertex_xy[network.head[observed[-1]]]
        (at,) = free_s.nonzero()
        if not at.size:
            return KeptWaits(kept_s[:head_count], free[at], free_s[at], free_s[at], end_xy)
        # On the observed route no earlier cell may qualify.
        nearest_m = np.minimum.accumulate(_to_end_m(network, free, end_xy))
        radius_m = np.minimum(nearest_m + _INSIDE_M, np.concatenate([[np.inf], nearest_m[:-1]]) - _INSIDE_M)
        return KeptWaits(kept_s[:head_count], free[at], radius_m[at], free_s[at], end_xy)

    def towards(self, end_xy: FloatArray, from_xy: FloatArray) -> "KeptWaits":
        """The waits of an arrival whose new stand is at `end_xy`.

        If the new stand is nearer, each wait comes at the same share of the way. At its old distance from the
        stand, a wait might come at once and block the runway exit.
        """
        share = min(math.dist(from_xy, end_xy) / max(math.dist(from_xy, self.end_xy), _INSIDE_M), 1.0)
        return replace(self, radius_m=self.radius_m * max(share, _LEAST_SHARE), end_xy=end_xy)

    def along_s(self, network: CellNetwork, cells: IntArray) -> FloatArray:
        """The kept wait on each cell of a path. A wait that finds no place is made on the last cell."""
        kept_s, first = np.zeros(len(cells)), len(self.head_s)
        kept_s[:first] = self.head_s[: len(cells)]
        if len(cells) > first and self.cell.size:
            to_end_m = _to_end_m(network, cells, self.end_xy)
            for cell, radius_m, seconds in zip(self.cell, self.radius_m, self.seconds, strict=True):
                fits = (cells[first:] == cell) | (to_end_m[first:] < radius_m)
                first += int(fits.argmax()) if fits.any() else len(fits) - 1
                kept_s[first] += seconds
        return kept_s


def _to_end_m(network: CellNetwork, cells: IntArray, end_xy: FloatArray) -> FloatArray:
    distance_m = np.hypot(*(network.vertex_xy[network.head[cells]] - end_xy).T)
    return np.where(network.zones[cells] == 0, distance_m, np.inf)
