"""One track, cut into its landings, its take-offs and whatever else it did."""

from dataclasses import dataclass, field

import numpy as np

from taxitrace.arrays import BoolArray
from taxitrace.extract.fixes import Fixes, runs
from taxitrace.extract.ground import GroundStretch, Movement, landing_only, takeoff_only
from taxitrace.extract.passes import fast_spells
from taxitrace.extract.rejects import Reject, describe_flight, describe_run, not_an_aeroplane, whole
from taxitrace.extract.runway_runs import Run, RunKind, find_runs
from taxitrace.extract.site import Site
from taxitrace.extract.unseen_runs import unseen_takeoff

_MIN_FLIGHT_M = 1000.0
_MIN_FLYING_M_S = 35.0


@dataclass(frozen=True, eq=False)
class Story:
    """Each part owns the track's rows around its own times. An interlude's rows lie within a part's."""

    parts: list[Movement | Reject]
    interludes: list[Reject]


@dataclass(eq=False)
class _Flying:
    """What the fast parts of a track were."""

    airborne: BoolArray  # by fix, with the runs that belong to a flight
    landings: dict[int, Run] = field(default_factory=dict)  # by the first fix after it
    takeoffs: dict[int, Run] = field(default_factory=dict)  # by the last fix before it
    other_runs: list[Run] = field(default_factory=list)


def tell(fixes: Fixes, aircraft_type: str | None, site: Site) -> Story:
    if reason := not_an_aeroplane(aircraft_type):
        return Story([whole(fixes, reason, f"Its type is {aircraft_type}.")], [])
    flying = _find_flying(fixes, site)
    parts: list[Movement | Reject] = []
    for first, last in runs(site.contains(fixes.xy) & ~flying.airborne).tolist():
        stretch = GroundStretch(fixes, first, last, aircraft_type, site)
        parts += stretch.parts(flying.landings.pop(first, None), flying.takeoffs.pop(last, None))
    parts += [landing_only(fixes, run) for run in flying.landings.values()]
    parts += [takeoff_only(fixes, run, site) for run in flying.takeoffs.values()]
    parts.sort(key=lambda part: part.start_s)
    others = [describe_run(fixes, run, aircraft_type) for run in flying.other_runs]

    movements = [part for part in parts if isinstance(part, Movement)]
    if any(_believable(movement, aircraft_type) for movement in movements):
        return Story(parts, others)
    if movements:
        detail = "Drove along a runway; it has no aircraft type and used no stand."
        return Story([whole(fixes, "vehicle", detail)], [])
    if not others and (flying.airborne.any() or not parts):
        return Story([describe_flight(fixes, bool(parts))], [])
    return Story([*others] or parts, [])


def _find_flying(fixes: Fixes, site: Site) -> _Flying:
    flying = _Flying(np.zeros(len(fixes), dtype=bool))
    for first, last in fast_spells(fixes):
        found = find_runs(fixes, (first, last), site)
        if _left_the_ground(fixes[first : last + 1], found):
            flying.airborne[first : last + 1] = True
            if not flying.airborne[first - 1] and (unseen := unseen_takeoff(fixes, (first, last), site)):
                flying.takeoffs[first - 1] = unseen  # unless the roll was seen after all
        for run in found:
            if run.kind == RunKind.ARRIVAL:
                flying.landings[last + 1] = run
            elif run.kind == RunKind.DEPARTURE:
                flying.takeoffs[first - 1] = run
            else:
                flying.other_runs.append(run)
    return flying


def _left_the_ground(spell: Fixes, found: list[Run]) -> bool:
    if found:
        return any(run.kind != RunKind.REJECTED_TAKEOFF for run in found)
    covered_m = np.hypot(*np.ptp(spell.xy, axis=0))
    return bool(covered_m >= _MIN_FLIGHT_M and np.median(spell.speed_m_s) >= _MIN_FLYING_M_S)


def _believable(movement: Movement, aircraft_type: str | None) -> bool:
    """A car can do 60 kt on a runway, but it has no aircraft type and does not use a stand."""
    return not movement.run.doubtful or movement.stand is not None or bool(aircraft_type)
