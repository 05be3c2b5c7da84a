"""Holes in a track: which steps were not seen, and what it costs the matcher to bridge them."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.extract.network import edges_of_kind
from taxitrace.extract.positions import step_lengths_m

# After a shorter silence the way is plain, and over a shorter distance the aircraft stood where it was seen.
UNSEEN_S = 45.0
UNSEEN_M = 120.0
_USUAL_TAXI_M_S = 10.0
_DETOUR_FACTOR = 1.3  # a silence that leaves no time for this much more than the straight line allows none
_IN_USE_FACTOR = 0.6
_AGAINST_USE_FACTOR = 1.3
_RUNWAY_FACTOR = 4.0


class Step(IntEnum):
    """The rows of `step_costs`."""

    SEEN = 0
    DIRECT = 1  # unseen, with no time for a detour
    BRIDGED = 2
    FROM_LANDING = 3  # unseen, and it starts on the runway


def is_unseen(steps_s: FloatArray, steps_m: FloatArray) -> BoolArray:
    return (steps_s > UNSEEN_S) & (steps_m > UNSEEN_M)


def step_kinds(silence_s: FloatArray, xy: FloatArray, on_runway: BoolArray, lands: bool) -> IntArray:
    """For each point, the `Step` that leads to it. `silence_s` is the longest silence in each step."""
    steps_m = step_lengths_m(xy)
    if not (unseen := is_unseen(silence_s, steps_m) & ~(on_runway[:-1] & on_runway[1:])).any():
        return np.full(len(xy), Step.SEEN.value)
    kinds = np.where(_USUAL_TAXI_M_S * silence_s > _DETOUR_FACTOR * steps_m, Step.BRIDGED, Step.DIRECT)
    if lands:
        kinds[np.logical_and.accumulate(on_runway[:-1])] = Step.FROM_LANDING
    return np.append(Step.SEEN, np.where(unseen, kinds, Step.SEEN))


def step_costs(airport: Airport, cost_per_m: FloatArray, seen_arcs: Iterable[IntArray] = ()) -> FloatArray:
    """By `Step` and arc. `seen_arcs` holds the arcs on which each aircraft was really seen."""
    used = np.zeros(len(cost_per_m), dtype=bool)
    for arcs in seen_arcs:
        used[arcs] = True
    used_backwards = used.reshape(-1, 2)[:, ::-1].ravel()
    custom = np.select([used, used_backwards], [_IN_USE_FACTOR, _AGAINST_USE_FACTOR], 1.0)
    on_runway = np.repeat(edges_of_kind(airport, EdgeKind.RUNWAY), 2)
    factors = (
        np.ones(len(used)),
        np.where(on_runway, _RUNWAY_FACTOR, 1.0),
        np.where(on_runway, _RUNWAY_FACTOR, custom),
        np.where(on_runway, 1.0, custom),
    )
    return np.asarray(cost_per_m * np.array(factors))
