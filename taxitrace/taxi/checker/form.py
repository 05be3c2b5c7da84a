"""Checks that every flight has a readable trajectory or a reason, and a runway and gate that it may use."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taxitrace.airport.model import Airport
from taxitrace.taxi.checker.violation import TOLERANCE_M, Rule, Violation
from taxitrace.taxi.model.plan import PHASE_NAMES, Phase, Plan, Trajectory
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.traffic.demand import Flight

# Far beyond any airport or day, yet small enough for dates and squares.
_LARGEST_VALUE = 1e9
_FIRST_PHASE, _LAST_PHASE = int(min(Phase)), int(max(Phase))


def screen(problem: Problem, plan: Plan) -> tuple[list[Violation], list[tuple[Flight, Trajectory]]]:
    """The violations, and the trajectories that the other rules can judge."""
    found = list(_coverage(problem, plan))
    widest_m = _widest_on_each_stand_m(problem)
    by_id = {trajectory.movement_id: trajectory for trajectory in plan.trajectories}
    readable = []
    for flight in problem.demand.flights:
        if (trajectory := by_id.get(flight.movement_id)) is None:
            continue
        if fault := _array_fault(problem.airport, trajectory) or _phase_fault(flight, trajectory):
            found.append(Violation(Rule.FORM, flight.movement_id, None, flight.ready_s, fault))
            continue
        readable.append((flight, trajectory))
        found += [
            Violation(Rule.ASSIGNMENT, flight.movement_id, None, flight.ready_s, detail)
            for detail in _assignment_faults(problem, flight, trajectory, widest_m)
        ]
    return found, readable


def _coverage(problem: Problem, plan: Plan) -> Iterator[Violation]:
    trajectories = Counter(trajectory.movement_id for trajectory in plan.trajectories)
    for flight in problem.demand.flights:
        count = trajectories[flight.movement_id]
        reasons = int(bool(plan.unplanned.get(flight.movement_id)))
        if count + reasons != 1:
            detail = f"has {count} trajectories and {reasons} reasons to be unplanned, and needs one in all"
            yield Violation(Rule.COVERAGE, flight.movement_id, None, flight.ready_s, detail)
    known = {flight.movement_id for flight in problem.demand.flights}
    for stranger in sorted({*trajectories, *plan.unplanned} - known):
        yield Violation(Rule.COVERAGE, stranger, None, 0.0, "is in the plan but not in the problem")


def _array_fault(airport: Airport, trajectory: Trajectory) -> str | None:
    time_s, count = trajectory.time_s, trajectory.time_s.size
    shapes = (time_s.shape, trajectory.phase.shape, trajectory.edge.shape, trajectory.xy.shape)
    if count < 2 or shapes != ((count,), (count,), (count,), (count, 2)):
        return f"needs two vertices or more, each with a time, phase, edge and place, but has shapes {shapes}"
    places_m, edges, phases = (each.ravel() for each in (trajectory.xy, trajectory.edge, trajectory.phase))
    ranges = _range(time_s), _range(places_m), [trajectory.unimpeded_time_s]
    if not all(abs(value) < _LARGEST_VALUE for each in ranges for value in each):
        return "has a time or place that is not finite"
    if (stalls := (time_s[1:] <= time_s[:-1]).nonzero()[0]).size:
        return f"time goes from {time_s[stalls[0]]:.3f} s to {time_s[stalls[0] + 1]:.3f} s, and must rise"
    if not all(OFF_MAP <= edge < len(airport.edges) for edge in _range(edges)):
        return f"names an edge that is not among the airport's {len(airport.edges)}"
    if not all(_FIRST_PHASE <= phase <= _LAST_PHASE for phase in _range(phases)):
        return "has an unknown phase"
    if trajectory.runway not in airport.directions:
        return f"names runway {trajectory.runway!r}, which the airport does not have"
    if trajectory.gate is not None and trajectory.gate not in airport.stand_by_name:
        return f"names gate {trajectory.gate!r}, which the airport does not have"
    return None


def _range(values: NDArray[Any]) -> tuple[float, float]:
    """The least and greatest value, or NaN if any is NaN.

    On short arrays this is faster than `min` and `max`.
    """
    return values.item(values.argmin()), values.item(values.argmax())


def _phase_fault(flight: Flight, trajectory: Trajectory) -> str | None:
    phase, has_gate = trajectory.phase[:-1], trajectory.gate is not None
    phases = [phase.item(0), *phase[1:][phase[1:] != phase[:-1]].tolist()]
    sequence = " ".join(PHASE_NAMES[value] for value in phases)
    if flight.departs:
        pattern = "(stand )?" * has_gate + "(pushback )?taxi runway"
    else:
        pattern = "runway taxi" + " stand" * has_gate
        sequence += " stand" * (trajectory.phase.item(-1) == Phase.STAND)
        if Phase.STAND in phases:
            return "is on its stand before its last vertex"
    if not re.fullmatch(pattern, sequence):
        return f"has the phases '{sequence}', where '{pattern}' is needed"
    if phases[0] != Phase.STAND:
        return None
    parked = trajectory.xy[1:][phase == Phase.STAND.value] - trajectory.xy[0]
    if (drift_m := np.hypot(*parked.T).max(initial=0)) > TOLERANCE_M:
        return f"moves {drift_m:.1f} m while on its stand"
    return None


def _widest_on_each_stand_m(problem: Problem) -> dict[str, float]:
    """The largest wingspan that each stand is declared or seen to take."""
    widest_m = defaultdict(float, {stand.name: stand.max_wingspan_m or 0 for stand in problem.airport.stands})
    for flight in problem.demand.stand_holders:
        if flight.stand is not None:
            widest_m[flight.stand] = max(widest_m[flight.stand], flight.wingspan_m)
    return widest_m


def _assignment_faults(
    problem: Problem, flight: Flight, trajectory: Trajectory, widest_m: dict[str, float]
) -> Iterator[str]:
    if trajectory.runway != flight.runway and not (problem.scenario.frees_runway and flight.departs):
        yield f"uses runway {trajectory.runway}, and must keep {flight.runway}"
    elif trajectory.runway != flight.runway and not _served(problem, trajectory.runway, flight.route):
        yield f"uses runway {trajectory.runway}, which did not serve its departure route"
    if (gate := trajectory.gate) == flight.gate:
        return
    if gate is None or flight.gate is None or not problem.scenario.frees_gate:
        yield f"has gate {gate or 'none'}, and must keep {flight.gate or 'none'}"
    elif flight.wingspan_m > widest_m[gate] + TOLERANCE_M:
        yield f"spans {flight.wingspan_m:.1f} m, and gate {gate} is known to take only {widest_m[gate]:.1f} m"
    elif not _is_its_terminal(problem, flight, gate):
        yield f"has gate {gate}, in a terminal that its airline did not use"


def _served(problem: Problem, runway: str, route: str | None) -> bool:
    """Whether the runway served this departure route. True if no flight's route is known."""
    known = [each for each in problem.demand.stand_holders if each.route]
    return not known or any((each.runway, each.route) == (runway, route) for each in known)


def _is_its_terminal(problem: Problem, flight: Flight, gate: str) -> bool:
    """Whether the flight's airline used the gate's terminal. True if no flight's airline is known."""
    stands, flights = problem.airport.stand_by_name, problem.demand.stand_holders
    own = (each for each in flights if each is flight or (flight.airline and each.airline == flight.airline))
    is_used = any(each.stand and stands[each.stand].terminal == stands[gate].terminal for each in own)
    return is_used or not any(each.airline for each in flights if each.stand)
