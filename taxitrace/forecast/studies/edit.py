"""An edited layout, set against the one that the days were run on."""

from dataclasses import replace

import numpy as np

from taxitrace.airport.correspondence import correspondence, in_projection
from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.errors import UserError
from taxitrace.forecast.model import AirportModel
from taxitrace.simulate.routes import Arcs
from taxitrace.traffic.carry_over import carry_over

_LEAST_PLACES = 2  # of an arc, 5 m each, that must differ
_SAME_END_M = 1.0


class Edit:
    def __init__(self, old: AirportModel, edited: Airport, name: str) -> None:
        before, self.name = old.airport, name
        after = replace(in_projection(edited, before.projection), code=before.code, timezone=before.timezone)
        forward, backward = correspondence(before, after), correspondence(after, before)
        if not forward.runways:
            raise UserError(
                f"{name} has none of the runways of {before.code}, so it is no edit of that layout. "
                "Start from the file that `taxitrace airport import` writes."
            )
        self.model = replace(
            old, airport=after, procedures=carry_over(old.procedures, before, after).procedures
        )
        self.runway_names = forward.runways
        self.new_arcs = _unmatched(after, before, forward.under)  # built, or opened in a new direction
        self.lost_arcs = _unmatched(before, after, backward.under)  # of the old layout
        self.beneath = [places[len(places) // 2] for places in forward.under]  # by new arc: old arcs
        self.same_runways = len(before.runways) == len(after.runways) and all(
            one.directions == other.directions and np.abs(one.ends_xy - other.ends_xy).max() <= _SAME_END_M
            for one, other in zip(before.runways, after.runways, strict=True)
        )

    def shut_on_old(self, closed: Arcs) -> Arcs:
        """The old layout's arcs that are gone, or lie beneath these closed arcs of the new one."""
        return self.lost_arcs.union(*(self.beneath[arc] for arc in closed))


def _is_open(airport: Airport, arc: int) -> bool:
    edge = airport.edges[arc // 2]
    return edge.kind != EdgeKind.RUNWAY and not (edge.one_way and arc % 2)


def _unmatched(airport: Airport, other: Airport, under: list[list[frozenset[int]]]) -> Arcs:
    """The open arcs of `airport` with a stretch on which the other layout has no open arc."""
    open_arcs = {arc for arc in range(2 * len(other.edges)) if _is_open(other, arc)}
    return frozenset(
        arc
        for arc, places in enumerate(under)
        if _is_open(airport, arc)
        and sum(map(open_arcs.isdisjoint, places)) >= min(_LEAST_PLACES, len(places))
    )
