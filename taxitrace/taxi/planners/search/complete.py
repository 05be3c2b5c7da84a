"""Finds a place for every flight, if need be by ejecting others and placing them again."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from taxitrace.taxi.planners.search.blocking import blocking_flights
from taxitrace.taxi.planners.search.improve import replan, replan_while_possible
from taxitrace.taxi.planners.search.place import take_out
from taxitrace.taxi.planners.search.state import NONE, Arrays, Fleet

_MAX_EJECTIONS = 12  # by any one flight
_MAX_EJECTED, _MAX_EJECTED_EACH = 1000, 3  # the budget: a base, and more for each flight
_ORDER_REACH_S = 1800.0


def place_all(arrays: Arrays, order: Sequence[int], at_gate: bool, rng: np.random.Generator) -> None:
    """Place flights in order.

    A flight that finds no path ejects its blocking flights, which are placed next.
    """
    flights = arrays.fleet.flights
    placed = flights["placed"]
    ejections: Counter[int] = Counter()
    waiting, budget = list(reversed(order)), _MAX_EJECTED + _MAX_EJECTED_EACH * len(order)
    while waiting:
        due = [each for each in dict.fromkeys(reversed(waiting)) if not placed[each]]
        count = replan_while_possible(arrays, due, at_gate)
        if count == len(due):
            return
        index = due[count]
        while waiting.pop() != index:
            pass
        ejected: list[int] = []
        while not placed[index] and ejections[index] < _MAX_EJECTIONS and budget > len(ejected):
            for other in _suspects(arrays, index, ejections[index], rng):
                ejected += _eject(arrays.fleet, other)
                if replan(arrays, [index], at_gate):
                    break
            ejections[index] += 1
        budget -= len(ejected)
        # Landings have the least freedom, so they go back first, and the others in their former order.
        waiting += sorted(ejected, key=lambda other: flights[other][["departs", "takeoff_s"]].item())[::-1]


def _suspects(arrays: Arrays, index: int, tries: int, rng: np.random.Generator) -> list[int]:
    """The flights to eject so that flight `index` fits.

    The same ejection would meet the same dead end, so each try looks further and in a new order.
    """
    flights, flight = arrays.fleet.flights, arrays.fleet.flights[index]
    others: list[int] = blocking_flights(*arrays[:3], index, 30.0 * tries**2).tolist()
    if tries:
        rng.shuffle(others)
    if tries % 2 or not flight["departs"]:
        return others
    # A departure can always wait on its stand, unless someone needs the stand.
    links = arrays.fleet.links[flight["first_link"] : flight["end_link"]]
    next_users = links["other"][~links["follows"]]
    next_users = next_users[flights["placed"][next_users] & flights["movable"][next_users]]
    return [*next_users[np.argsort(flights["stand_s"][next_users])].tolist(), *others]


def _eject(fleet: Fleet, index: int) -> list[int]:
    """Take a flight out, with the take-offs that must follow it closely. Returns the flights taken out.

    Left in place, those take-offs would leave the flight no room to come back.
    """
    flights, ejected = fleet.flights, []
    until_s = flights["takeoff_s"][index] + _ORDER_REACH_S
    while index != NONE and flights["takeoff_s"][index] <= until_s:
        if flights["placed"][index] and flights["movable"][index]:
            take_out(fleet, index)
            ejected.append(index)
        index = int(flights["next_takeoff"][index])
    return ejected
