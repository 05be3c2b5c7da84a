"""The pairs of flights that were seen closer than a rule allows."""

import math

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Constraint, Exemption

# A place is known to half a planner's cell.
_NEAR_M = 15.0


class Exempt:
    def __init__(self, problem: Problem) -> None:
        self._by_pair: dict[tuple[Constraint, str, str], list[Exemption]] = {}
        for each in problem.restrictions.exemptions:
            self._by_pair.setdefault((each.rule, each.leader, each.follower), []).append(each)

    def allowed(
        self, rule: Constraint, leader: str, follower: str, xy: FloatArray | None = None
    ) -> list[float]:
        """What each exemption of this pair allows in place of the rule's figure, at `xy` or anywhere."""
        return [
            each.allowed
            for each in self._by_pair.get((rule, leader, follower), [])
            if xy is None or math.dist(xy, (each.x_m, each.y_m)) <= each.radius_m + _NEAR_M
        ]

    def separation_m(self, one: str, other: str, xy: FloatArray, usual_m: float) -> float:
        orders = (one, other), (other, one)
        return min(
            [usual_m, *(each for pair in orders for each in self.allowed(Constraint.SEPARATION, *pair, xy))]
        )
