"""Checks a plan for an airport with closures. A closure binds even a flight that was seen there."""

from collections.abc import Collection

import numpy as np

from taxitrace.taxi.checker.journey import Journeys
from taxitrace.taxi.checker.lines import edge_label
from taxitrace.taxi.checker.verdict import check, raise_on_faults
from taxitrace.taxi.checker.violation import Rule
from taxitrace.taxi.model.plan import Plan
from taxitrace.taxi.model.problem import Problem


def verify_closed(
    problem: Problem, plan: Plan, arcs: Collection[int], diverted: Collection[str]
) -> frozenset[str]:
    """Raise on any broken rule, except that `diverted` flights may leave the customary network.

    Returns the flights that do leave it.
    """
    found = check(problem, plan)
    excused = [each for each in found if each.rule == Rule.CUSTOMARY and each.movement_id in diverted]
    found = [each for each in found if each.rule != Rule.CUSTOMARY or each.movement_id not in diverted]
    flights = {each.movement_id: each for each in problem.demand.flights}
    journeys = Journeys(problem, [(flights[each.movement_id], each) for each in plan.trajectories])
    for journey, steps in journeys.taking(np.isin(journeys.traversals.arc, list(arcs))):
        for step in steps:
            if not step.pushed or step.arc ^ 1 in arcs:
                detail = f"uses {edge_label(problem.airport, step.edge)}, which is closed"
                found.append(journey.breaks(Rule.CLOSED, step.time_s, detail))
    raise_on_faults(problem, found)
    return frozenset(each.movement_id for each in excused)
