"""The fixed routes that metering works on."""

import copy
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from taxitrace.taxi.itinerary import Passage, Surface
from taxitrace.taxi.problem import Order, Scenario


def on_routes(
    surface: Surface, scenario: Scenario, passages: Mapping[int, Passage], orders: Mapping[int, Order]
) -> Surface:
    """The same network, on which these flights keep the routes of their passages."""
    none = np.zeros(0, dtype=np.int64)
    fixed = copy.copy(surface)
    fixed.itineraries = [
        replace(
            each,
            order=orders.get(index, Order()),
            head=passages[index].cells if index in passages else each.observed,
            settled=True,
            starts=none,
            goals=none,
            own_moves=none,
        )
        for index, each in enumerate(surface.itineraries)
    ]
    by_movement = {fixed.itineraries[index].flight.movement_id: order for index, order in orders.items()}
    fixed.problem = replace(surface.problem, scenario=scenario, orders=by_movement)
    return fixed
