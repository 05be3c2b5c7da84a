"""Who may use a runway when. The tower knows what has happened, and the next landings' estimates."""

import numpy as np

from taxitrace.common.arrays import inner
from taxitrace.common.records import Records
from taxitrace.simulate.state import NONE, Run, Runways

FORESIGHT_S = 300.0  # of landings
# A landing is delayed this much for an aircraft on the ground, and more the longer that aircraft has stood.
_GIVE_WAY_S, _GIVE_WAY_SHARE = 15.0, 0.3
_LINED_UP_GIVE_WAY_S = 30.0  # more, for a departure that stands on the runway


@inner
def earliest_s(flights: Records, runways: Runways, run: Run, flight: int, offset_m: float) -> float:
    """The soonest touchdown or roll behind all earlier ones, and behind whoever taxied on the runway."""
    own, soonest_s = flights[flight], -np.inf
    for leader in range(len(run.last_s)):
        gap_s = max(
            runways.usual_s[leader, own.operation] * own.gap_factor, runways.least_s[leader, own.operation]
        )
        if offset_m > run.last_offset_m[leader] + runways.intersection_m:
            gap_s = max(gap_s, runways.intersection_s[leader, own.operation])
        if gap_s > 0:
            soonest_s = max(soonest_s, run.last_s[leader] + gap_s)
    for bit in range(len(run.rolling_until_s)):
        if own.departs and runways.rolling_bits[own.runway] >> bit & 1:
            soonest_s = max(soonest_s, run.rolling_until_s[bit])
    lead_s = 0.0 if own.departs else runways.landing_lead_s
    return float(max(soonest_s, run.taxied_until_s[own.runway] + runways.crossing_clear_s + lead_s))


@inner
def keep_rolling(runways: Runways, run: Run, runway: int, until_s: float) -> None:
    """Notes that a landing or a take-off has this runway, and those that it meets, at least until then."""
    for bit in range(len(run.rolling_until_s)):
        if runways.rolling_bits[runway] >> bit & 1:
            run.rolling_until_s[bit] = until_s


@inner
def is_free(run: Run, flight: int, bits: int, now_s: float) -> bool:
    """A runway has one user at a time, as in the rulebook."""
    for bit in range(len(run.rolling_until_s)):
        if bits >> bit & 1 and run.rolling_until_s[bit] > now_s:
            return False
    for other in run.active:
        if other == NONE:
            break
        if other != flight and bits & run.aircraft[other].bits:
            return False
    return True


@inner
def fits_before_landings(
    flights: Records,
    runways: Runways,
    run: Run,
    flight: int,
    bits: int,
    takes_off: bool,
    until_s: float,
    now_s: float,
) -> bool:
    """Whether the aircraft can have these runways until then. For a take-off, that is its roll's start."""
    own, mine = flights[flight], run.aircraft[flight]
    clear_s = until_s + (runways.takeoff_roll_s if takes_off else runways.crossing_clear_s)
    give_way_s = (
        _GIVE_WAY_S + _GIVE_WAY_SHARE * mine.standing_s + _LINED_UP_GIVE_WAY_S * (mine.sole_bits != 0)
    )
    for other in run.landings:
        if other == NONE:
            break
        landing = flights[other]
        gap_s = runways.usual_s[own.operation, landing.operation] if takes_off else 0.0
        if other == flight or mine.sole_bits >> landing.runway & 1:
            continue  # the aircraft has that landing's runway already
        if (takes_off and bits & runways.rolling_bits[landing.runway]) or bits >> landing.runway & 1:
            gap_s = max(gap_s, clear_s + runways.landing_lead_s - until_s)
        due_s = until_s + gap_s - give_way_s
        is_sooner = gap_s > 0 and max(landing.ready_s, now_s + runways.landing_lead_s) < due_s
        if is_sooner and earliest_s(flights, runways, run, other, 0.0) < due_s:
            return False
    return True
