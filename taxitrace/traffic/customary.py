"""The customary network: the directions and turns that aircraft of each size were seen to use."""

import bisect
from collections.abc import Mapping
from dataclasses import dataclass, field

MIN_AIRCRAFT = 2


@dataclass(frozen=True)
class Configuration:
    """One way of using the runways, and the wingspans that make each arc and turn customary in it.

    An arc is `2 * edge` along the edge's line and `2 * edge + 1` against it. Each has the largest
    `MIN_AIRCRAFT` wingspans seen there, or fewer, largest first.
    """

    runways: frozenset[str] = frozenset()
    arcs: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    turns: Mapping[tuple[int, int], tuple[float, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class CustomaryNetwork:
    configurations: tuple[Configuration, ...] = (Configuration(),)
    changes_s: tuple[float, ...] = ()  # when the day changes configuration
    in_force: tuple[int, ...] = (0,)  # before, between and after those times

    def position_at(self, runway_s: float) -> int:
        return self.in_force[bisect.bisect(self.changes_s, runway_s)]


def widest_m(wingspans_m: tuple[float, ...]) -> float:
    """The largest aircraft for which these sightings make a custom. 0 if they make none."""
    return wingspans_m[MIN_AIRCRAFT - 1] if len(wingspans_m) >= MIN_AIRCRAFT else 0.0
