"""How a landing slows down on the runway. The figures are typical of dry pavement."""

TOUCHDOWN_M = 400.0  # past the runway's start
RAPID_TURN_OFF_MPS, TURN_OFF_MPS = 23.0, 7.0
RAPID_TURN_DEG = 45.0  # an exit that leaves the axis at no more than this is a rapid one
TURN_ROUND_S, BACKTRACK_MPS = 30.0, 15.0
_TOUCHDOWN_MPS = {"A": 71.0, "B": 72.0, "C": 69.0, "D": 67.0, "E": 64.0, "F": 60.0, "G": 45.0}
_BRAKING_MPS2 = 1.7
_FIRM_BRAKING_MPS2 = 2.4  # of a pilot who will have to come back along the runway
_ROLLING_MPS = 23.0  # on the way to an exit that lies further on than the braking needs


def braking_m(wake_group: str, end_mps: float) -> float:
    """The least distance from touchdown in which an aircraft slows to this speed."""
    return (_TOUCHDOWN_MPS[wake_group] ** 2 - end_mps**2) / (2 * _BRAKING_MPS2)


def roll_s(wake_group: str, distance_m: float, end_mps: float) -> float:
    """From touchdown until the aircraft has this speed at this distance, which is `braking_m` or more."""
    braking_s = (_TOUCHDOWN_MPS[wake_group] - end_mps) / _BRAKING_MPS2
    return braking_s + (distance_m - braking_m(wake_group, end_mps)) / _ROLLING_MPS


def even_roll_s(wake_group: str, distance_m: float, end_mps: float) -> float:
    """As `roll_s`, for a pilot who brakes evenly all the way to the exit."""
    return 2 * distance_m / (_TOUCHDOWN_MPS[wake_group] + end_mps)


def firm_stop(wake_group: str) -> tuple[float, float]:
    """The distance and the time from touchdown to a stop, before a backtrack."""
    stop_s = _TOUCHDOWN_MPS[wake_group] / _FIRM_BRAKING_MPS2
    return _TOUCHDOWN_MPS[wake_group] * stop_s / 2, stop_s
