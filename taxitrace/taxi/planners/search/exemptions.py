"""Exemptions, for the compiled search. `own` lists the exemptions of the flight that is being planned."""

from taxitrace.common.arrays import inner
from taxitrace.common.records import Records
from taxitrace.taxi.network.conflict_zones import JUNCTION, RUNWAY, SEPARATION, SPACING


@inner
def _covers(exemption: Records, x_m: float, y_m: float) -> bool:
    return bool((x_m - exemption.x_m) ** 2 + (y_m - exemption.y_m) ** 2 <= exemption.radius_m**2)


@inner
def may_be_within(own: Records, other: int, here: Records, there: Records, distance_m: float) -> bool:
    """Whether an exemption lets this flight and `other` hold the cells `here` and `there` at once."""
    for each in own:
        is_allowed = each.other == other and each.rule == SEPARATION and distance_m >= each.allowed
        if (
            is_allowed
            and _covers(each, here.middle_x, here.middle_y)
            and _covers(each, there.middle_x, there.middle_y)
        ):
            return True
    return False


@inner
def junction_gap_s(own: Records, other: int, leads: bool, cell: Records, gap_s: float) -> float:
    """The gap to `other` at the junction at the end of `cell`: `gap_s`, or less under an exemption."""
    for each in own:
        is_theirs = each.other == other and each.rule == JUNCTION and each.leads == leads
        if is_theirs and _covers(each, cell.head_x, cell.head_y):
            gap_s = min(gap_s, each.allowed)
    return gap_s


@inner
def runway_overlap_s(own: Records, other: int, leads: bool) -> float:
    overlap_s = 0.0
    for each in own:
        if each.other == other and each.rule == RUNWAY and each.leads == leads:
            overlap_s = max(overlap_s, each.allowed)
    return overlap_s


@inner
def spacing_s(own: Records, other: int, leads: bool, gap_s: float) -> float:
    for each in own:
        if each.other == other and each.rule == SPACING and each.leads == leads:
            gap_s = min(gap_s, each.allowed)
    return gap_s
