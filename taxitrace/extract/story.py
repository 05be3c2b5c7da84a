"""One track, cut into its landings, its take-offs and whatever else it did."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from taxitrace.airport.model import Stand
from taxitrace.extract.fixes import Fixes, runs
from taxitrace.extract.parking import Stay, came_to_rest, find_parkings, find_stays, moved_off
from taxitrace.extract.rejects import Reject, describe_flight, describe_ground, describe_run, went_somewhere
from taxitrace.extract.runway_runs import Run, RunKind, fast_spells, find_runs
from taxitrace.extract.runway_times import RunwayPoint, lift_off_s, roll_start, touchdown
from taxitrace.extract.site import Site
from taxitrace.extract.taxiing import Taxiing, taxi_in, taxi_out

_MIN_FLIGHT_M = 1000.0
_MIN_FLYING_M_S = 35.0


@dataclass(frozen=True, eq=False)
class Movement:
    run: Run
    on_runway: RunwayPoint
    stand: Stand | None
    taxiing: Taxiing | None
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Story:
    """Each part owns the track's rows around its own times. An interlude's rows lie within a part's."""

    parts: list[Movement | Reject]
    interludes: list[Reject]


def tell(fixes: Fixes, aircraft_type: str | None, site: Site) -> Story:
    spells = [(spell, find_runs(fixes, spell, site)) for spell in fast_spells(fixes)]
    on_ground = site.contains(fixes.xy)
    for (first, last), found in spells:
        if _left_the_ground(fixes[first : last + 1], found, site):
            on_ground[first : last + 1] = False
    stretches = _ground_stretches(on_ground, [spell for spell, found in spells if found])
    landing_before = {spell[1] + 1: found[-1] for spell, found in spells if found and found[-1].kind == RunKind.ARRIVAL}
    takeoff_after = {spell[0] - 1: found[0] for spell, found in spells if found and found[0].kind == RunKind.DEPARTURE}
    others = [run for _, found in spells for run in found if run.kind in (RunKind.GO_AROUND, RunKind.REJECTED_TAKEOFF)]

    parts: list[Movement | Reject] = []
    for first, last in stretches:
        landing, takeoff = landing_before.pop(first, None), takeoff_after.pop(last, None)
        parts += _Stretch(fixes, first, last, aircraft_type, site).parts(landing, takeoff)
    parts += [_landing_only(fixes, run, site) for run in landing_before.values()]
    parts += [_takeoff_only(fixes, run, site) for run in takeoff_after.values()]
    parts = [part for part in parts if isinstance(part, Reject) or _believable(part, aircraft_type)]

    interludes = [describe_run(fixes, run) for run in others]
    if any(isinstance(part, Movement) for part in parts):
        return Story(sorted(parts, key=lambda part: part.start_s), interludes)
    return Story([_without_movement(fixes, parts, others, on_ground.any(), aircraft_type, site)], [])


def _left_the_ground(spell: Fixes, found: list[Run], site: Site) -> bool:
    if found:
        return any(run.kind != RunKind.REJECTED_TAKEOFF for run in found)
    covered_m = np.hypot(*np.ptp(spell.xy, axis=0))
    return bool(covered_m >= _MIN_FLIGHT_M and np.median(spell.speed_m_s) >= _MIN_FLYING_M_S)


def _ground_stretches(on_ground: np.ndarray, spells: list[tuple[int, int]]) -> list[list[int]]:
    return runs(on_ground).tolist()


def _believable(movement: Movement, aircraft_type: str | None) -> bool:
    """A car can do 60 kt on a runway, but it has no aircraft type and does not use a stand."""
    return not movement.run.doubtful or movement.stand is not None or bool(aircraft_type)


def _landing_only(fixes: Fixes, run: Run, site: Site) -> Movement:
    point = touchdown(fixes, run, site)
    return Movement(run, point, None, None, point.time_s, max(point.time_s, fixes.time_s[run.last]))


def _takeoff_only(fixes: Fixes, run: Run, site: Site) -> Movement:
    point = roll_start(fixes, run, run.first, site)[0]
    return Movement(run, point, None, None, point.time_s, lift_off_s(fixes, run))


def _without_movement(
    fixes: Fixes, parts: list[Movement | Reject], others: list[Run], on_ground: bool, aircraft_type: str | None, site: Site
) -> Reject:
    raise NotImplementedError
