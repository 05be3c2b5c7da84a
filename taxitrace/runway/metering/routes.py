"""The fixed routes that metering works on."""

import copy
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from taxitrace.taxi.model.problem import Order, Scenario
from taxitrace.taxi.network.surface import Surface, TimedPath


def on_routes(
    surface: Surface, scenario: Scenario, timed_paths: Mapping[int, TimedPath], orders: Mapping[int, Order]
) -> Surface:
    """The same network, on which these flights keep the routes of their timed paths."""
    none = np.zeros(0, dtype=np.int64)
    fixed = copy.copy(surface)
    fixed.routings = [
        replace(
            each,
            order=orders.get(index, Order()),
            head=timed_paths[index].cells if index in timed_paths else each.observed,
            settled=True,
            starts=none,
            goals=none,
            own_moves=none,
        )
        for index, each in enumerate(surface.routings)
    ]
    by_movement = {fixed.routings[index].flight.movement_id: order for index, order in orders.items()}
    fixed.problem = replace(surface.problem, scenario=scenario, orders=by_movement)
    return fixed
