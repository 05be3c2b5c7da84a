"""The rule of one aircraft on a stand, as an order between off-blocks and in-blocks."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from taxitrace.airport.model import Airport
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.network.surface import Surface
from taxitrace.traffic.demand import Flight

# Events further apart than this cannot meet, as no plan delays a flight so long.
MAX_DELAY_S = 4 * 3600.0


@dataclass(frozen=True)
class StandOrder:
    """The order of flights on stands. Flights are positions in `Surface.routings`.

    A flight's *stand time* is its off-block or in-block.
    """

    precedences: list[tuple[int, int, float]]  # earlier flight, later flight, least seconds between
    deadline_s: dict[int, float]  # when a departure that was not seen to arrive needs the flight's stand


def overlapping_stands(airport: Airport, rules: Rulebook) -> list[tuple[str, str]]:
    """The pairs of stands that are too close together to be used at once."""
    xy = airport.node_xy[[stand.node for stand in airport.stands]].reshape(-1, 2)
    pairs = sorted(KDTree(xy).query_pairs(rules.stand_overlap_m))
    return [(airport.stands[one].name, airport.stands[other].name) for one, other in pairs]


def occupancies_by_stand(flights: Sequence[Flight]) -> dict[str, list[tuple[int, ...]]]:
    """Each stand's occupancies in time order: an arrival with the next departure, or either alone."""
    occupancies: dict[str, list[tuple[int, ...]]] = {}
    turns = [(flight.stand_s, not flight.departs) for flight in flights]
    for index in sorted(range(len(flights)), key=turns.__getitem__):
        if (gate := flights[index].stand) is not None:
            here = occupancies.setdefault(gate, [])
            if flights[index].departs and here and not flights[here[-1][-1]].departs:
                here[-1] += (index,)
            else:
                here.append((index,))
    return occupancies


def stand_order(surface: Surface) -> StandOrder:
    flights = tuple(routing.flight for routing in surface.routings)
    stand = tuple(each.gate or each.flight.stand or "" for each in surface.routings)
    airport, rules = surface.problem.airport, surface.problem.rules
    return _find_order(flights, stand, tuple(overlapping_stands(airport, rules)), rules.min_turnaround_s)


@lru_cache(maxsize=2)  # most scenarios of a day have the same stands
def _find_order(
    flights: tuple[Flight, ...],
    stand: tuple[str, ...],
    overlapping: tuple[tuple[str, str], ...],
    turnaround_s: float,
) -> StandOrder:
    occupancies: dict[str, list[tuple[int, ...]]] = {}
    for occupancy in itertools.chain.from_iterable(occupancies_by_stand(flights).values()):
        # Two aircraft can look like one occupancy if the flights between them are not routed. They may then
        # get different stands.
        for name, together in itertools.groupby(occupancy, stand.__getitem__):
            occupancies.setdefault(name, []).append(tuple(together))
    order = StandOrder([], {})
    pairs = []
    for one, other in [*zip(occupancies, occupancies, strict=True), *overlapping]:
        pairs += _close_in_time(flights, occupancies.get(one, []), occupancies.get(other, []))
    for occupancy in itertools.chain.from_iterable(occupancies.values()):
        pairs.append((occupancy[:1], occupancy[1:]))
    for one_occupancy, other_occupancy in pairs:
        for pair in itertools.product(one_occupancy, other_occupancy):
            earlier, later = sorted(pair, key=lambda index: flights[index].stand_s)
            gap_s = flights[later].stand_s - flights[earlier].stand_s
            if gap_s > MAX_DELAY_S:
                continue
            turns_round = not flights[earlier].departs and flights[later].departs
            turns_round &= stand[earlier] == stand[later]
            order.precedences.append((earlier, later, min(gap_s, turnaround_s) if turns_round else 0.0))
            is_alone = (later,) in occupancies[stand[later]]
            if flights[later].departs and is_alone and gap_s > 0:
                order.deadline_s[earlier] = min(order.deadline_s.get(earlier, np.inf), flights[later].ready_s)
    return order


def _close_in_time(
    flights: Sequence[Flight], ones: list[tuple[int, ...]], others: list[tuple[int, ...]]
) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """The pairs of occupancies that a delay could bring together. If `ones` is `others`, no pair repeats."""
    one_s, other_s = (
        np.reshape(
            [(flights[occupancy[0]].stand_s, flights[occupancy[-1]].stand_s) for occupancy in occupancies],
            (-1, 2),
        )
        for occupancies in (ones, others)
    )
    close = np.maximum(one_s[:, :1] - other_s[:, 1], other_s[:, 0] - one_s[:, 1:]) <= MAX_DELAY_S
    return [
        (ones[one], others[other])
        for one, other in np.argwhere(np.triu(close, 1) if ones is others else close)
    ]
