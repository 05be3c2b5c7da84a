"""From the observed day to each flight's own motion, the exemptions and the replay's times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from taxitrace.columns.instants import seconds_since
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.checker import check
from taxitrace.taxi.checker.sightings import Sightings
from taxitrace.taxi.evidence.replay.catching_up import caught_up
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events, find_conflicts
from taxitrace.taxi.evidence.replay.exemptions import grant_exemptions, leeway
from taxitrace.taxi.evidence.replay.hindsight import earliest_takeoffs
from taxitrace.taxi.evidence.replay.observed import Hold, Observed, observe
from taxitrace.taxi.evidence.replay.schedule import MAX_LATE_S, final_times_s, first_times_s
from taxitrace.taxi.evidence.replay.tight_slots import landing_lags_s
from taxitrace.taxi.evidence.replay.waits import Waits, explain_waits
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Limit
from taxitrace.taxi.model.scenario import REPLAY
from taxitrace.taxi.network.conflict_zones import JUNCTION
from taxitrace.taxi.network.routing import TimedPath, Timetable
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.network.surface import Surface, lay_out
from taxitrace.taxi.network.trajectories import to_plan

_LAG = "it took off this much later than the traffic and the rules account for"
_TIGHT_SLOT = "a waiting departure let the tight slot before this landing pass"


@dataclass(frozen=True, eq=False)
class Replay:
    problem: Problem  # with each flight's own motion, and the restrictions
    enter_s: Mapping[str, FloatArray]  # by movement, as in `TimedPath`
    waits: Mapping[str, Waits]  # by movement
    movement_ids: Sequence[str] = ()  # by staged route, which is how `ExplainedHold` names a flight


def fit_replay(
    fleet: Surface, movements: pl.DataFrame, holds: pl.DataFrame, points: pl.DataFrame | None
) -> Replay:
    """Fit the replay to the observations. In the surface `fleet`, every flight has the fleet's motion."""
    fleet = lay_out(replace(fleet.problem, scenario=REPLAY), fleet)
    if not fleet.routings:
        return Replay(fleet.problem, {}, {})
    names = [each.flight.movement_id for each in fleet.routings]
    stands = stand_order(fleet)
    seen = observe_all(fleet, movements, holds)

    def events_with(problem: Problem, motions: Sequence[Observed | Waits]) -> Events:
        problem = _with_motions(problem, dict(zip(names, motions, strict=True)))
        # A take-off's observed rank would hide the gap that it needs in the other order.
        surface = lay_out(replace(problem, scenario=replace(REPLAY, keeps_takeoff_order=False)), fleet)
        return Events(surface, [each.enter_s for each in seen])

    moving = events_with(fleet.problem, seen)
    latest_s = np.maximum(moving.unimpeded_s, moving.observed_s) + MAX_LATE_S
    rows = find_conflicts(moving, latest_s)
    waits = explain_waits(moving, rows, stands, seen)

    events = events_with(fleet.problem, waits)
    sightings = Sightings(fleet.problem, points)
    lining_up_s = (events.pause_s - moving.pause_s)[rows.enters[::-1]] * (rows.rule == JUNCTION)
    rows = replace(rows, gap_s=rows.gap_s + lining_up_s)
    feasible_s, shown = first_times_s(events, rows, stands, leeway(events, rows, sightings))
    exemptions = tuple(grant_exemptions(events, rows, feasible_s, sightings))

    events.surface = lay_out(_restricted(events.surface.problem, exemptions=exemptions), fleet)
    time_s, spare_s = final_times_s(
        events, _with_exemptions(events, rows, latest_s), stands, feasible_s, shown
    )
    kept = dict(zip(names, map(_keeping, waits, spare_s.tolist()), strict=True))
    lags = {
        each.flight.movement_id: Limit(left_s, _LAG)
        for each, left_s in zip(fleet.routings, spare_s.tolist(), strict=True)
        if each.flight.departs and left_s
    }
    problem = _restricted(_with_motions(fleet.problem, kept), exemptions=exemptions, takeoff_lags=lags)
    surface = lay_out(problem, fleet)
    bent, enter_s = {}, {}
    for index, (name, routing) in enumerate(zip(names, surface.routings, strict=True)):
        bent[name], enter_s[name] = caught_up(
            surface, routing, kept[name], events.timed_path(index, time_s).enter_s
        )
    problem = _with_motions(problem, bent)
    closed_s = zip(names, landing_lags_s(surface, time_s[events.ends]).tolist(), strict=True)
    closed_slots = {name: Limit(lag_s, _TIGHT_SLOT) for name, lag_s in closed_s if lag_s}
    problem = _restricted(problem, earliest_takeoffs=earliest_takeoffs(surface), closed_slots=closed_slots)
    movement_ids = [each.occupation.movement_id for each in moving.staged_routes]
    return Replay(_without_faulty(problem, enter_s, fleet), enter_s, kept, movement_ids)


def _without_faulty(problem: Problem, enter_s: Mapping[str, FloatArray], like: Surface) -> Problem:
    """The problem with flights refused until the replay passes the checker.

    The map can put two flights closer than their tracks were. If no timing parts them, one is left out.
    """
    while True:
        surface = lay_out(problem, like)
        departs = {each.flight.movement_id: each.flight.departs for each in surface.routings}
        refused = {}
        for fault in check(problem, to_plan(surface, replayed(surface, enter_s))):
            parties = [
                name for name in (fault.movement_id, fault.other_movement_id) if name and name in departs
            ]
            if not fault.observed and not any(name in refused for name in parties):
                name = max(parties, key=lambda name: departs[name])  # an arrival would still land
                refused[name] = f"it cannot be replayed under the rule {fault.rule}, which its track keeps"
        if not refused:
            return problem
        problem = _restricted(problem, refused={**problem.restrictions.refused, **refused})


def replayed(surface: Surface, enter_s: Mapping[str, FloatArray]) -> Timetable:
    routings = enumerate(surface.routings)
    return Timetable(
        {at: TimedPath(each.reference, enter_s[each.flight.movement_id]) for at, each in routings}, {}
    )


def observe_all(fleet: Surface, movements: pl.DataFrame, holds: pl.DataFrame) -> list[Observed]:
    by_movement: dict[str, list[Hold]] = {}
    timed = holds.sort("movement_id", "start_time").with_columns(
        start_s=seconds_since("start_time", fleet.problem.demand.epoch)
    )
    for name, *hold in (
        timed.filter(pl.col("duration_s") > 0).select("movement_id", *Hold._fields).iter_rows()
    ):
        by_movement.setdefault(name, []).append(Hold(*hold))
    starts = movements.select("movement_id", pl.col("pushback_s", "engine_start_s").fill_null(0.0))
    start_s = {name: times_s for name, *times_s in starts.iter_rows()}
    names = [each.flight.movement_id for each in fleet.routings]
    return [
        observe(fleet, index, by_movement.get(name, []), *start_s[name]) for index, name in enumerate(names)
    ]


def _restricted(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, restrictions=replace(problem.restrictions, **changes))


def _with_motions(problem: Problem, found: Mapping[str, Observed | Waits]) -> Problem:
    motions = {name: each.own for name, each in found.items()}
    flights = tuple(replace(each, own=motions.get(each.movement_id)) for each in problem.demand.flights)
    problem = replace(problem, demand=replace(problem.demand, flights=flights))
    return _restricted(problem, kept_waits_s={name: each.kept_s for name, each in found.items()})


def _with_exemptions(events: Events, rows: ConflictRows, latest_s: FloatArray) -> ConflictRows:
    """`rows`, with the rows of each exempt pair worked out again under its exemptions."""
    position = {
        staged_route.occupation.movement_id: index for index, staged_route in enumerate(events.staged_routes)
    }
    pairs = {
        (position[each.leader], position[each.follower])
        for each in events.surface.problem.restrictions.exemptions
    }
    pairs |= {(other, one) for one, other in pairs}
    one, other = events.staged_route[rows.enters]
    is_exempt = np.isin(one * len(position) + other, [one * len(position) + other for one, other in pairs])
    parts = vars(rows.take(~is_exempt)).values(), vars(find_conflicts(events, latest_s, pairs)).values()
    return ConflictRows(*(np.concatenate(values, axis=-1) for values in zip(*parts, strict=True)))


def _keeping(waits: Waits, spare_s: float) -> Waits:
    """`waits`, with `spare_s` moved from the explained waits to the line-up or parking.

    A wait that the rules do not reproduce counts as unexplained, so every plan keeps that time.
    """
    own = replace(waits.own, end_s=waits.own.end_s + spare_s)
    explained_s: FloatArray = waits.explained_s * max(1 - spare_s / max(waits.explained_s.sum(), 1e-9), 0.0)
    return replace(waits, own=own, explained_s=explained_s)
