"""What came before and after a pass along a runway: taxiing, flight, or nothing seen."""

from enum import Enum, auto

import numpy as np

from taxitrace.extract.passes import FAST_M_S, Pass
from taxitrace.extract.positions import Positions
from taxitrace.extract.site import Site

MAX_RUNWAY_SPEED_M_S = 115.0
MAX_ACCELERATION_M_S2 = 4.0
MIN_RUN_M = 150.0
LEFT_RUNWAY_M = 300.0
SURELY_FLEW_M = 1500.0
_MAX_EXIT_M_S = 30.0
_FEWEST_FLYING = 3
FEWEST_TAXIING = 3
_STALE_S = 8.0
_UNBROKEN_S = 15.0
_MAX_UNMAPPED_M = 1000.0


class Side(Enum):
    GROUND = auto()
    AIR = auto()
    UNSEEN = auto()


def side_of(each: Pass, positions: Positions, interval: tuple[int, int], site: Site, way: int) -> Side:
    """What the aircraft did before the pass (`way` -1) or after it (+1)."""
    if way < 0:
        edge, rest, room_m = interval[0], slice(interval[0], each.first), each.along_m[0]
    else:
        edge, rest = interval[1], slice(each.last + 1, interval[1] + 1)
        room_m = each.direction.length_m - each.along_m[-1]
    rest_m = site.off_pavement_m(each.direction, positions.xy[rest])
    # Leaving the runway on a rapid exit is not flying.
    flying = (rest_m > SURELY_FLEW_M) | (
        (rest_m > LEFT_RUNWAY_M) & (positions.speed_m_s[rest] > _MAX_EXIT_M_S)
    )
    if flying.sum() >= min(_FEWEST_FLYING, max(1, len(rest_m) // 2)):
        return Side.AIR
    if -_MAX_UNMAPPED_M <= room_m < 0 and _taxied_next(each, positions, site, way):
        return Side.GROUND
    if room_m < -LEFT_RUNWAY_M:
        return Side.AIR
    beyond = edge + way
    if 0 <= beyond < len(positions) and positions.speed_m_s[beyond] < FAST_M_S:
        gap_s = abs(positions.time_s[beyond] - positions.time_s[edge])
        # A repeated position is no silence: it may have stood there for any time.
        silent_s = positions.time_s[edge] - positions.last_s[beyond] if way < 0 else gap_s
        off_m = site.off_pavement_m(each.direction, positions.xy[beyond])
        flown_m = np.hypot(*(positions.xy[beyond] - positions.xy[edge]))
        reachable = off_m <= LEFT_RUNWAY_M / 2 + FAST_M_S / 2 * gap_s and flown_m <= MAX_RUNWAY_SPEED_M_S * (
            gap_s + 3
        )
        if way < 0 and each.on_runway_m <= 0:  # a climb may turn onto another runway's axis
            reachable &= off_m <= site.off_runways_m(positions.xy[beyond]) + LEFT_RUNWAY_M
        if silent_s <= site.settings.max_gap_s and reachable and site.contains(positions.xy[beyond, None])[0]:
            return Side.GROUND
    # One stale report makes the speed beside it too high.
    own = slice(each.first, each.last + 1)
    at_end = (
        np.abs(positions.time_s[own] - positions.time_s[each.first if way < 0 else each.last]) <= _STALE_S
    )
    speed_m_s = positions.speed_m_s[own][at_end].min()
    too_fast_for_the_room = speed_m_s**2 > 2 * MAX_ACCELERATION_M_S2 * (room_m + MIN_RUN_M)
    return Side.AIR if too_fast_for_the_room else Side.UNSEEN


def _taxied_next(each: Pass, positions: Positions, site: Site, way: int) -> bool:
    """Just before or after the pass. A map may leave out the pavement before a displaced threshold."""
    edge = each.first if way < 0 else each.last
    beside = edge + way * np.arange(1, FEWEST_TAXIING + 1)
    if not 0 <= beside[-1] < len(positions) or positions.speed_m_s[beside].max() >= FAST_M_S:
        return False
    unbroken = abs(positions.time_s[beside[0]] - positions.time_s[edge]) <= _UNBROKEN_S
    return bool(unbroken and site.contains(positions.xy[beside]).all())
