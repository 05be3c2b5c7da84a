"""Says what a track was when it was no landing or take-off.

Weakness: in a file without aircraft types, only its path gives a vehicle away.
"""

from dataclasses import dataclass, replace

import numpy as np

from taxitrace.common.aircraft import is_helicopter, is_vehicle
from taxitrace.extract.parking import StandOccupancy
from taxitrace.extract.positions import KNOT_M_S, Positions, runs
from taxitrace.extract.runway_runs import Run, RunKind
from taxitrace.extract.site import Site

_SOMEWHERE_M = 100.0
_MAX_CLOUD_M = 400.0
_CLOUD_PATH_RADII = 25
_OFF_NETWORK_M = 20.0
_MAX_OFF_NETWORK_SHARE = 0.35
_MIN_BACKTRACK_M = 200.0
_FASTEST_HELICOPTER_M_S = 80.0
_TAXIING_M_S = 15.0
_LONG_TAXI_M = 1000.0
_CUT_OFF_S = 150.0  # feeds lose a taxiing aircraft for this long


@dataclass(frozen=True)
class Reject:
    reason: str
    detail: str
    start_s: float
    end_s: float


def not_an_aeroplane(aircraft_type: str | None) -> str | None:
    """`helicopter` or `vehicle`, if the type says so."""
    if is_helicopter(aircraft_type):
        return "helicopter"
    return "vehicle" if is_vehicle(aircraft_type) else None


def whole(positions: Positions, reason: str, detail: str) -> Reject:
    return Reject(reason, detail, positions.time_s[0], positions.last_s[-1])


def cut_off(reject: Reject, starts_s: list[float], ends_s: list[float]) -> Reject:
    """Taxiing that runs into either end of the recording lacks its landing or take-off for that reason.

    The times are those of the first two tracks to start and the last two to end: one shows no end.
    """
    if reject.reason not in ("taxi_only", "runway_crossing") or len(ends_s) < 2:
        return reject
    if max(ends_s) - min(reject.end_s, *ends_s) <= _CUT_OFF_S:
        return replace(reject, reason="cut_off", detail="Was still taxiing at the end of the recording.")
    if max(reject.start_s, *starts_s) - min(starts_s) <= _CUT_OFF_S:
        return replace(reject, reason="cut_off", detail="Was already taxiing at the start of the recording.")
    return reject


def describe_run(positions: Positions, run: Run, aircraft_type: str | None) -> Reject:
    part, name = positions[run.first : run.last + 1], run.direction.name
    if run.kind == RunKind.GO_AROUND:
        return whole(part, run.kind.value, f"Approached runway {name} and flew on.")
    if run.cruised:
        detail = f"Went along runway {name} at a steady {run.peak_m_s / KNOT_M_S:.0f} kt."
        return whole(part, "backtrack" if aircraft_type else "vehicle", detail)
    detail = f"Reached {run.peak_m_s / KNOT_M_S:.0f} kt on runway {name} and slowed down again."
    return whole(part, RunKind.REJECTED_TAKEOFF.value, detail)


def describe_flight(positions: Positions, on_ground: bool, aircraft_type: str | None) -> Reject:
    too_fast_for_a_helicopter = (positions.speed_m_s > _FASTEST_HELICOPTER_M_S).sum() >= 3
    if on_ground and (aircraft_type or too_fast_for_a_helicopter or _taxied_far(positions)):
        return whole(positions, "taxi_only", "Was seen on the ground and in flight, but not on which runway.")
    if on_ground:
        return whole(positions, "helicopter", "Was slow at the airport, and flew without using a runway.")
    nearest_km = np.hypot(*positions.xy.T).min() / 1000
    return whole(positions, "overflight", f"Was seen on no runway; came within {nearest_km:.1f} km.")


def _taxied_far(positions: Positions) -> bool:
    """Further than a helicopter hovers at such a speed."""
    slow_xy = positions.xy[positions.speed_m_s < _TAXIING_M_S]
    return len(slow_xy) > 1 and np.hypot(*np.ptp(slow_xy, axis=0)) >= _LONG_TAXI_M


def went_somewhere(ground: Positions) -> bool:
    """A cloud of noise can be wide, but its path is many times longer still."""
    xy = ground.smooth_xy
    if len(xy) < 3 or np.hypot(*np.ptp(xy, axis=0)) <= _SOMEWHERE_M + 6 * ground.noise_m:
        return False
    radius_m = np.quantile(np.hypot(*(xy - np.median(xy, axis=0)).T), 0.95)
    return bool(
        radius_m > _MAX_CLOUD_M or np.hypot(*np.diff(xy, axis=0).T).sum() < _CLOUD_PATH_RADII * radius_m
    )


def describe_ground(
    ground: Positions,
    origin: StandOccupancy | None,
    goal: StandOccupancy | None,
    aircraft_type: str | None,
    site: Site,
) -> Reject:
    """A stretch on the ground, from and to a parking place where one was seen."""
    start, end = (
        occupancy.stand.name if occupancy and occupancy.stand else None for occupancy in (origin, goal)
    )
    if not went_somewhere(ground) and not (start and end):
        return whole(ground, "stationary", f"Stayed at stand {start}." if start else "Went nowhere.")
    steps_m = np.hypot(*np.diff(ground.smooth_xy, axis=0).T)
    off_share = steps_m[site.off_network_m(ground.smooth_xy[1:]) > _OFF_NETWORK_M].sum() / steps_m.sum()
    if off_share > _MAX_OFF_NETWORK_SHARE and not aircraft_type:
        return whole(
            ground, "vehicle", f"Has no aircraft type, and {off_share:.0%} of its path is on no taxiway."
        )
    if start and start == end:
        return whole(ground, "return_to_stand", f"Left stand {start} and came back to it.")
    if start and end:
        return whole(ground, "tow", f"Moved from stand {start} to stand {end}.")
    return _on_runway(ground, site) or whole(
        ground, "taxi_only", "Was seen taxiing, but not landing or taking off."
    )


def _on_runway(ground: Positions, site: Site) -> Reject | None:
    crossed = None
    for runway in site.airport.runways:
        direction = site.airport.directions[runway.directions[0]]
        along_m, left_m = site.runway_frame(direction, ground.smooth_xy)
        for first, last in runs(site.off_pavement_m(direction, ground.smooth_xy) <= 0).tolist():
            if (covered_m := np.ptp(along_m[first : last + 1])) >= _MIN_BACKTRACK_M:
                return whole(
                    ground, "backtrack", f"Went {covered_m:.0f} m along runway {runway.name}, slowly."
                )
        beside = np.abs(left_m) > runway.width_m / 2
        over_m = along_m[beside][1:][np.diff(left_m[beside] > 0)]
        if ((over_m >= 0) & (over_m <= direction.length_m)).any():
            crossed = whole(ground, "runway_crossing", f"Only crossed runway {runway.name}.")
    return crossed
