"""Tries each candidate in the day's traffic, and lists the best."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import shapely

from taxitrace.columns.changes import CHANGES
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.planning.changes.candidates import Candidate, Candidates
from taxitrace.planning.changes.crossings import added_crossings, crossing_caution
from taxitrace.planning.changes.wording import Wording, line_xy
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.search.reroute import Gain, Rerouting
from taxitrace.taxi.planners.solve import Solved

_TRIED = 14
_LISTED = 10
_LEAST_GAIN = 100.0  # metres of the objective


class Trial(NamedTuple):
    candidate: Candidate
    gains: dict[int, Gain]  # by the flights that take the new route

    @property
    def total(self) -> Gain:
        return Gain(*np.reshape(list(self.gains.values()), (-1, len(Gain._fields))).sum(axis=0).tolist())


def rank_changes(replay: Solved, customary: Solved, movements: pl.DataFrame) -> pl.DataFrame:
    """The best changes, as rows of `changes`.

    Lifting a custom is tried in the plan of `customary`. A change of route is tried in the replay, because
    `customary` has the better routes already.
    """
    surface, types = customary.surface, dict(movements["movement_id", "aircraft_type"].iter_rows())
    if not surface.routings:
        return CHANGES.empty()
    fuel_kg_s = np.array(
        [aircraft_facts(types[each.flight.movement_id]).idle_fuel_kg_s for each in surface.routings]
    )
    candidates = Candidates(surface)
    found = sorted([*candidates.rules(), *candidates.routes()], key=lambda each: -each.gain)
    tried = _distinct(each for each in found if each.gain >= _LEAST_GAIN)[:_TRIED]
    rerouting, trials = Rerouting(surface, customary.timetable.timed_paths, fuel_kg_s), []
    for baseline, is_route in ((customary, False), (replay, True)):
        if own := [each for each in tried if (each.traffic is not None) == is_route]:
            rerouting.start_from(baseline.timetable.timed_paths, baseline.problem.takeoff_shift)
        for candidate in own:
            trials.append(try_change(candidate, baseline, rerouting))
            rerouting.undo()
    worthwhile = (each for each in trials if each.total.cost >= _LEAST_GAIN)
    best = sorted(worthwhile, key=lambda each: -each.total.cost)[:_LISTED]
    wording = Wording(surface, candidates)
    rows = [{"rank": rank} | _row(surface, wording, each) for rank, each in enumerate(best, 1)]
    return pl.DataFrame(rows, CHANGES.schema)


def try_change(candidate: Candidate, baseline: Solved, rerouting: Rerouting) -> Trial:
    """Each flight in turn takes its new route if that is better, with the flights that it delays counted."""
    gains, timed_paths = {}, baseline.timetable.timed_paths
    for index, offer in candidate.offers.items():
        if index in timed_paths:
            rivals = [] if np.array_equal(offer.usual, timed_paths[index].cells) else [offer.usual]
            if gain := rerouting.try_route(index, offer.route, rivals):
                gains[index] = gain
    return Trial(candidate, gains)


def _distinct(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The candidates, without any that shares a part with an earlier candidate for the same traffic."""
    kept: list[Candidate] = []
    for each in candidates:
        if not any(other.traffic == each.traffic and other.parts & each.parts for other in kept):
            kept.append(each)
    return kept


def _row(surface: Surface, wording: Wording, trial: Trial) -> dict[str, Any]:
    candidate, total = trial.candidate, trial.total
    flights = sorted(trial.gains, key=lambda index: candidate.offers[index].gain)
    example = flights[len(flights) // 2]
    offer = candidate.offers[example]
    kind, description = wording.describe(candidate, example, flights)
    added = added_crossings(surface, {index: candidate.offers[index] for index in flights})
    first, last = (
        offer.route.tolist().index(cell, len(surface.routings[example].head))
        for cell in offer.changed[[0, -1]]
    )
    lines = {"": offer.route[first : last + 1], "old_": offer.usual, "new_": offer.route}
    return {
        "change_key": wording.key(candidate),
        "kind": kind,
        "description": " ".join(filter(None, [description, crossing_caution(kind, added)])),
        "flights": len(flights),
        "gain_time_s": round(total.time_s, 1),
        "gain_distance_m": round(total.cost - surface.problem.time_weight * total.time_s, 1),
        "gain_fuel_kg": round(total.fuel_kg, 1),
        "example_movement_id": surface.routings[example].flight.movement_id,
        "movement_ids": sorted(surface.routings[each].flight.movement_id for each in flights),
        "scatter_s": round(2 * math.hypot(*(each.time_s for each in trial.gains.values())), 1),
        "added_crossings": sum(each > 0 for each in added),
    } | {
        f"{prefix}{axis}_m": values.tolist()
        for prefix, cells in lines.items()
        for axis, values in zip("xy", _drawn(surface, cells).T, strict=True)
    }


def _drawn(surface: Surface, cells: IntArray) -> FloatArray:
    line = shapely.simplify(shapely.LineString(line_xy(surface, cells)), 1.0)
    return np.asarray(shapely.get_coordinates(line)).round(1)
