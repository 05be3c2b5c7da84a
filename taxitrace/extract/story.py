"""One track, cut into its landings, its take-offs and whatever else it did."""

from dataclasses import dataclass

import numpy as np

from taxitrace.extract.fixes import Fixes, runs
from taxitrace.extract.ground import GroundStretch, Movement, landing_only, takeoff_only
from taxitrace.extract.rejects import Reject, describe_flight, describe_run, not_an_aeroplane, whole
from taxitrace.extract.runway_runs import Run, RunKind, fast_spells, find_runs
from taxitrace.extract.site import Site
from taxitrace.extract.unseen_runs import unseen_takeoff

_MIN_FLIGHT_M = 1000.0
_MIN_FLYING_M_S = 35.0


@dataclass(frozen=True, eq=False)
class Story:
    """Each part owns the track's rows around its own times. An interlude's rows lie within a part's."""

    parts: list[Movement | Reject]
    interludes: list[Reject]


def tell(fixes: Fixes, aircraft_type: str | None, site: Site) -> Story:
    if reason := not_an_aeroplane(aircraft_type):
        return Story([whole(fixes, reason, f"Its type is {aircraft_type}.")], [])
    spells = [(spell, find_runs(fixes, spell, site)) for spell in fast_spells(fixes)]
    on_ground, flew = site.contains(fixes.xy), False
    landings: dict[int, Run] = {}  # by the first fix on the ground after it
    takeoffs: dict[int, Run] = {}  # by the last fix on the ground before it
    others = []
    for (first, last), found in spells:
        if _left_the_ground(fixes[first : last + 1], found):
            on_ground[first : last + 1], flew = False, True
            if not any(run.kind == RunKind.DEPARTURE for run in found) and (
                unseen := unseen_takeoff(fixes, (first, last), site)
            ):
                found.append(unseen)
        for run in found:
            if run.kind == RunKind.ARRIVAL:
                landings[last + 1] = run
            elif run.kind == RunKind.DEPARTURE:
                takeoffs[first - 1] = run
            else:
                others.append(describe_run(fixes, run))

    parts: list[Movement | Reject] = []
    for first, last in runs(on_ground).tolist():
        stretch = GroundStretch(fixes, first, last, aircraft_type, site)
        parts += stretch.parts(landings.pop(first, None), takeoffs.pop(last, None))
    parts += [landing_only(fixes, run) for run in landings.values()]
    parts += [takeoff_only(fixes, run, site) for run in takeoffs.values()]

    if any(isinstance(part, Movement) and _believable(part, aircraft_type) for part in parts):
        return Story(sorted(parts, key=lambda part: part.start_s), others)
    rejects = [part for part in parts if isinstance(part, Reject)]
    if len(rejects) < len(parts):
        return Story(
            [whole(fixes, "vehicle", "Drove along a runway; it has no aircraft type and no stand.")], []
        )
    if not others and (flew or not rejects):
        return Story([describe_flight(fixes, bool(rejects))], [])
    return Story(list(others or sorted(rejects, key=lambda part: part.start_s)), [])


def _left_the_ground(spell: Fixes, found: list[Run]) -> bool:
    if found:
        return any(run.kind != RunKind.REJECTED_TAKEOFF for run in found)
    covered_m = np.hypot(*np.ptp(spell.xy, axis=0))
    return bool(covered_m >= _MIN_FLIGHT_M and np.median(spell.speed_m_s) >= _MIN_FLYING_M_S)


def _believable(movement: Movement, aircraft_type: str | None) -> bool:
    """A car can do 60 kt on a runway, but it has no aircraft type and does not use a stand."""
    return not movement.run.doubtful or movement.stand is not None or bool(aircraft_type)
