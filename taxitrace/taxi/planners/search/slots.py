"""Puts departures back into the take-off slots that they had in an earlier plan.

On a runway that is over capacity, a queue that is formed afresh loses slots that the search never wins back.
"""

from collections.abc import Mapping

import numpy as np

from taxitrace.taxi.planners.search.complete import place_all
from taxitrace.taxi.planners.search.improve import replan
from taxitrace.taxi.planners.search.state import Arrays

_SAME_S = 1e-3
_MAX_OVERTAKERS = 14
_LEEWAY_S = 90.0  # beyond the last overtaker's slot, as the gaps change with the order


def resume_slots(arrays: Arrays, slots_s: Mapping[int, float], rng: np.random.Generator) -> None:
    """Place departures at the roll times `slots_s`.

    A departure with no free slot near its own stays unplaced.
    """
    flights = arrays.fleet.flights
    order = sorted((each for each in slots_s if flights["movable"][each]), key=slots_s.__getitem__)
    from_s, by_s = flights["takeoff_from_s"].copy(), flights["takeoff_by_s"].copy()
    soonest_s = flights["ready_s"] + flights["alone_s"]
    in_time = [each for each in order if soonest_s[each] <= slots_s[each] + _SAME_S]
    slot_s = np.array([slots_s[each] for each in in_time])
    flights["takeoff_from_s"][in_time] = np.maximum(from_s[in_time], slot_s)
    flights["takeoff_by_s"][in_time] = np.minimum(by_s[in_time], slot_s + _SAME_S)
    place_all(arrays, in_time, True, rng)
    flights["takeoff_from_s"] = from_s
    for runway in np.unique(flights["physical_runway"][order]):
        queue = [each for each in order if flights["physical_runway"][each] == runway]
        for place, index in enumerate(queue):
            if not flights["placed"][index]:
                behind = [each for each in queue[place + 1 :][:_MAX_OVERTAKERS] if flights["placed"][each]]
                latest_s = [min(slots_s[each] + _LEEWAY_S, by_s[index]) for each in behind]
                _let_pass(arrays, index, behind, latest_s)
    flights["takeoff_by_s"] = by_s


def _let_pass(arrays: Arrays, index: int, behind: list[int], latest_s: list[float]) -> None:
    """Place departure `index` after the fewest departures of `behind`, which each move up one slot."""
    for count, by_s in enumerate(latest_s, 1):
        arrays.fleet.flights["takeoff_by_s"][index] = by_s
        if replan(arrays, [*behind[:count], index], leeway=np.inf):
            return
