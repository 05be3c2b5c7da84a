"""An observed taxi laid on the planners' cells, and the flight's own pace."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.network.surface import Surface
from taxitrace.traffic.demand import OwnMotion

_ENOUGH_SEEN_S = 30.0  # a flight that was seen to move for less has the fleet's pace
_PACES = (0.2, 2.5)
_INSTANT_S = 1e-3


class Hold(NamedTuple):
    """A row of `holds`."""

    start_s: float
    duration_s: float
    reason: str
    leg: int
    x_m: float
    y_m: float


@dataclass(frozen=True, eq=False)
class Observed:
    enter_s: FloatArray  # as in `TimedPath`
    holds: list[Hold]
    hold_cells: list[int]  # positions in the route
    own: OwnMotion  # with no line-up yet
    kept_s: FloatArray  # by cell: the time lost unseen. Kept holds are added later.


def observe(
    surface: Surface, index: int, holds: list[Hold], pushback_s: float, engine_start_s: float
) -> Observed:
    """One flight's observed times by cell, and its own motion.

    In `surface`, every flight has the fleet's motion.
    """
    routing, network = surface.routings[index], surface.network
    name = routing.flight.movement_id
    route, legs = surface.routes[name], surface.problem.restrictions.routes[name].legs
    assert route is not None
    flight, cells, pushed = routing.flight, route.cells, route.pushback_count
    end_s = max(flight.runway_s if flight.departs else flight.stand_s, flight.ready_s + _INSTANT_S)
    starts = np.append(0, route.leg_ends[:-1])
    hold_cells, held_s = [], np.zeros(len(cells))
    for hold in holds:
        first = min(max(starts[hold.leg], pushed), len(cells) - 1)
        near = network.piece_xy[cells[first : max(route.leg_ends[hold.leg], first + 1)] // 2]
        hold_cells.append(first + int(np.hypot(*(near - (hold.x_m, hold.y_m)).T).argmin()))
        held_s[hold_cells[-1]] += hold.duration_s

    # A clock that stops during the holds runs evenly along each leg.
    fleet_s = surface.timing.moving_s(routing, cells)
    fleet_s[-1] -= 0.0 if flight.departs else surface.timing.end_s(routing)
    under_way_s = flight.ready_s + pushback_s + engine_start_s
    last_s = max(end_s - held_s.sum(), under_way_s + _INSTANT_S)
    legs_s = np.array([leg.end_s for leg in legs])
    # Holds are subtracted by time, not by leg, as a hold at the end of a leg may lie partly in the next.
    legs_s -= sum((legs_s - hold.start_s).clip(0.0, hold.duration_s) for hold in holds)
    inner = (route.leg_ends > pushed) & (route.leg_ends < len(cells)) & np.isfinite(legs_s)
    clock_s = np.maximum.accumulate(np.concatenate([[under_way_s], legs_s[inner], [last_s]])).clip(max=last_s)
    along_s = np.append(0.0, fleet_s.cumsum())
    knots = np.concatenate([[pushed], route.leg_ends[inner], [len(cells)]])
    moving_s = np.diff(np.interp(along_s, along_s[knots], clock_s))
    unseen = np.repeat([leg.unseen for leg in legs], route.leg_ends - starts)
    unseen[:pushed], fleet_s[:pushed] = False, 0.0

    parking_s = 0.0 if flight.departs else min(surface.timing.end_s(routing), moving_s.sum() / 5)
    # Extraction measured the holds against the pilot's pace. This is the same pace, on the fleet's scale.
    sample = ~unseen if fleet_s[~unseen].sum() > _ENOUGH_SEEN_S else np.zeros(len(cells), bool)
    pace = (moving_s[sample].sum() - parking_s) / fleet_s[sample].sum() if sample.any() else 1.0
    pace = float(np.clip(min(pace, (moving_s.sum() - parking_s) / fleet_s.sum()), *_PACES))
    kept_s = np.where(unseen, moving_s - pace * fleet_s, 0.0).clip(min=0.0)
    spare_s = max(moving_s.sum() - parking_s - pace * fleet_s.sum(), 0.0)
    if kept_s.any():
        kept_s *= spare_s / kept_s.sum()

    spent_s = moving_s + held_s
    if pushed:
        pushback_s = max(pushback_s, pushed * _INSTANT_S)
        spent_s[:pushed] = (
            pushback_s * network.length_m[cells[:pushed]] / network.length_m[cells[:pushed]].sum()
        )
        spent_s[pushed - 1] += engine_start_s
    else:  # no push, or one too short to fill a cell
        spent_s[0] += pushback_s + engine_start_s
        kept_s[0] += pushback_s + engine_start_s
        pushback_s = engine_start_s = 0.0
    enter_s = flight.ready_s + np.append(0.0, spent_s.clip(min=_INSTANT_S / len(cells)).cumsum())
    enter_s = flight.ready_s + (enter_s - flight.ready_s) * (end_s - flight.ready_s) / np.ptp(enter_s)
    return Observed(
        enter_s, holds, hold_cells, OwnMotion(pace, pushback_s, engine_start_s, parking_s), kept_s
    )
