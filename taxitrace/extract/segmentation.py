"""One track, cut into its landings, its take-offs and whatever else it did."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import BoolArray
from taxitrace.extract.caveats import UNMAPPED_RUNWAY
from taxitrace.extract.ground import GroundStretch, Movement, landing_only, takeoff_only
from taxitrace.extract.offset import shift_onto_map
from taxitrace.extract.passes import fast_intervals
from taxitrace.extract.positions import Positions, runs
from taxitrace.extract.rejects import Reject, describe_flight, describe_run, not_an_aeroplane, whole
from taxitrace.extract.runway_runs import Run, RunKind, find_runs, flew_at_taxiing_speed
from taxitrace.extract.sides import FEWEST_TAXIING
from taxitrace.extract.site import Site
from taxitrace.extract.unmapped_runways import Roll, unmapped_rolls
from taxitrace.extract.unseen_runs import cut_off_run, run_in_a_gap

_MIN_FLIGHT_M = 1000.0
_MIN_FLYING_M_S = 35.0
_TOUCH_AND_GO_S = 45.0
_BETWEEN_RUNS_S = 120.0


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Each part owns the track's rows around its own times. An interlude's rows lie within a part's."""

    parts: list[Movement | Reject]
    interludes: list[Reject]
    unmapped_rolls: list[Roll] = field(default_factory=list)  # each is among the parts, as a reject


@dataclass(eq=False)
class _Flying:
    """What the fast parts of a track were."""

    airborne: BoolArray  # by position, with the runs that belong to a flight
    landings: dict[int, Run] = field(default_factory=dict)  # by the first position after it
    takeoffs: dict[int, Run] = field(default_factory=dict)  # by the last position before it
    other_runs: list[Run] = field(default_factory=list)
    unmapped_rolls: list[Roll] = field(default_factory=list)

    def add(self, run: Run, first: int, last: int) -> None:
        """A run among the fast positions `first` to `last`."""
        if run.kind == RunKind.ARRIVAL:
            self.landings[last + 1] = run
        elif run.kind == RunKind.DEPARTURE:
            self.takeoffs[first - 1] = run
        else:
            self.other_runs.append(run)


def segment_track(positions: Positions, aircraft_type: str | None, site: Site) -> Segmentation:
    if reason := not_an_aeroplane(aircraft_type):
        return Segmentation([whole(positions, reason, f"Its type is {aircraft_type}.")], [])
    flying = _find_flying(positions, aircraft_type, site)
    used = [*flying.landings.values(), *flying.takeoffs.values()]
    if not aircraft_type and any(flew_at_taxiing_speed(positions, run) for run in used):
        detail = "Has no aircraft type, and was in the air at a speed at which no aeroplane flies."
        return Segmentation([whole(positions, "helicopter", detail)], [])
    on_ground = site.contains(positions.xy) & ~flying.airborne
    if used:
        shift = shift_onto_map(positions, on_ground, site.network)
        positions = positions if shift is None else positions.shifted(shift)
    parts: list[Movement | Reject] = []
    for first, last in runs(on_ground).tolist():
        stretch = GroundStretch(positions, first, last, aircraft_type, site)
        parts += stretch.parts(flying.landings.pop(first, None), flying.takeoffs.pop(last, None))
    parts += [landing_only(positions, run) for run in flying.landings.values()]
    parts += [takeoff_only(positions, run, site) for run in flying.takeoffs.values()]
    for roll in flying.unmapped_rolls:
        parts = _with_roll(parts, roll, site)
    parts.sort(key=lambda part: part.start_s)

    movements = [part for part in parts if isinstance(part, Movement)]
    others = [
        describe_run(positions, run, aircraft_type)
        for run in flying.other_runs
        if not any(_is_taxiing_of(movement, run, positions) for movement in movements)
    ]
    if flying.unmapped_rolls or any(_believable(movement, aircraft_type) for movement in movements):
        return Segmentation(parts, others, flying.unmapped_rolls)
    if movements:
        detail = "Drove along a runway; it has no aircraft type and used no stand."
        return Segmentation([whole(positions, "vehicle", detail)], [])
    if not others and (flying.airborne.any() or not parts):
        return Segmentation([describe_flight(positions, bool(parts), aircraft_type)], [])
    return Segmentation([*others] or parts, [])


def _with_roll(parts: list[Movement | Reject], roll: Roll, site: Site) -> list[Movement | Reject]:
    """A roll on an unmapped runway explains the taxiing beside it, and the two become one reject."""
    taxied_s = roll.taxiing.time_s[0], roll.taxiing.last_s[-1]
    explained = [
        part
        for part in parts
        if isinstance(part, Reject)
        and part.reason not in ("tow", UNMAPPED_RUNWAY)
        and taxied_s[0] <= part.start_s <= taxied_s[1]
    ]
    whole_way = [reject := roll.describe(site), *explained]
    start_s, end_s = min(part.start_s for part in whole_way), max(part.end_s for part in whole_way)
    return [*(part for part in parts if part not in explained), replace(reject, start_s=start_s, end_s=end_s)]


def _is_taxiing_of(movement: Movement, run: Run, positions: Positions) -> bool:
    """A fast backtrack, or a steady run along any runway, on the movement's own way."""
    own = movement.run.direction
    is_backtrack = run.direction.runway == own.runway and run.direction is not own and run.doubtful
    is_on_the_way = movement.start_s <= positions.time_s[run.first] <= movement.end_s
    return bool(run.kind == RunKind.REJECTED_TAKEOFF and is_on_the_way and (is_backtrack or run.cruised))


def _grounded_if_steady(run: Run, aircraft_type: str | None) -> Run:
    """Only a light aeroplane flies at a car's steady speed, and only a type can show that it is one."""
    facts = aircraft_facts(aircraft_type)
    too_slow_to_fly = run.kind == RunKind.DEPARTURE and facts.known and facts.wake_group != "G"
    if run.cruised and (too_slow_to_fly or not aircraft_type):
        return replace(run, kind=RunKind.REJECTED_TAKEOFF)
    return run


def _find_flying(positions: Positions, aircraft_type: str | None, site: Site) -> _Flying:
    flying, aeroplane = _Flying(np.zeros(len(positions), dtype=bool)), bool(aircraft_type)
    flights = []
    for first, last in fast_intervals(positions):
        found = find_runs(positions, (first, last), site, aeroplane=aeroplane)
        found = [_grounded_if_steady(run, aircraft_type) for run in found]
        # A roll on the axis of the runway that it then used shows only that the map's runway is short.
        rolls = [
            roll
            for roll in unmapped_rolls(positions, (first, last), site, aeroplane=aeroplane)
            if not any(run.kind == roll.kind and roll.follows(run.direction, site) for run in found)
        ]
        flying.unmapped_rolls += rolls
        for run in found:
            if not any(roll.kind == run.kind or roll.follows(run.direction, site) for roll in rolls):
                flying.add(run, first, last)
        if rolls:
            flying.airborne[first : last + 1] = True
        elif _left_the_ground(positions[first : last + 1], found, site, aeroplane):
            flying.airborne[first : last + 1] = True
            flights.append((first, last))
    for first, last in flights:
        for edge, way, seen in ((first, +1, flying.takeoffs), (last, -1, flying.landings)):
            unexplained = first < last and edge - way not in seen and _taxied(flying, edge - way, -way)
            if unexplained and (unseen := run_in_a_gap(positions, edge, way, site, aeroplane=aeroplane)):
                flying.add(unseen, first, last)
    _add_cut_off_runs(flying, positions, site)
    _join_touch_and_goes(flying, positions)
    return flying


def _join_touch_and_goes(flying: _Flying, positions: Positions) -> None:
    """A light aircraft slows to taxiing speed between its landing and its next take-off."""
    for (first, landing), (last, takeoff) in product(flying.landings.items(), flying.takeoffs.items()):
        slow_s = positions.time_s[last + 1] - positions.time_s[first - 1]
        if (
            landing.direction is takeoff.direction
            and 0 < slow_s <= _TOUCH_AND_GO_S
            and first in flying.landings
            and last in flying.takeoffs
        ):
            del flying.landings[first], flying.takeoffs[last]
            flying.airborne[first : last + 1] = True
            flying.other_runs.append(replace(landing, kind=RunKind.GO_AROUND, last=takeoff.last))


def _add_cut_off_runs(flying: _Flying, positions: Positions, site: Site) -> None:
    for end, way in ((0, -1), (len(positions) - 1, +1)):
        close = np.abs(positions.time_s - positions.time_s[end]) <= _BETWEEN_RUNS_S
        explained = flying.airborne[close].any() or any(
            close[[run.first, run.last]].any() for run in flying.other_runs
        )
        if not explained and (run := cut_off_run(positions, way, site)):
            flying.airborne[end] = True
            flying.add(run, end, end)


def _taxied(flying: _Flying, start: int, way: int) -> bool:
    """Several positions in a row from here are on the ground: one or two may be a flight's stale reports."""
    low, high = sorted((start, start + way * (FEWEST_TAXIING - 1)))
    return low >= 0 and high < len(flying.airborne) and not flying.airborne[low : high + 1].any()


def _left_the_ground(interval: Positions, found: list[Run], site: Site, aeroplane: bool) -> bool:
    if found:
        return any(run.kind != RunKind.REJECTED_TAKEOFF for run in found)
    if np.hypot(*np.ptp(interval.xy, axis=0)) < _MIN_FLIGHT_M:
        return False
    return bool(
        np.median(interval.speed_m_s) >= _MIN_FLYING_M_S
        or (aeroplane and not site.contains(interval.xy).all())
    )


def _believable(movement: Movement, aircraft_type: str | None) -> bool:
    """A car can do 60 kt on a runway, but it has no aircraft type and does not use a stand."""
    return not movement.run.doubtful or movement.stand is not None or bool(aircraft_type)
