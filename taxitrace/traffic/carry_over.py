"""Takes what was learned on one layout over to another, by place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from taxitrace.airport.correspondence import correspondence
from taxitrace.airport.model import Airport
from taxitrace.airport.turns import find_turns
from taxitrace.traffic.customary import Configuration
from taxitrace.traffic.procedures import Procedures

_Places = Sequence[frozenset[int]]


@dataclass(frozen=True)
class CarriedOver:
    procedures: Procedures
    kept_share: float  # of the customary network's length


def carry_over(procedures: Procedures, old: Airport, new: Airport) -> CarriedOver:
    """The procedures in the new layout's edge numbers and runway names.

    Whatever lay on pavement that has gone is dropped. New pavement has no custom.
    """
    same = correspondence(old, new)
    names, turns = same.runways, find_turns(new)
    pairs = list(zip(turns.from_arc.tolist(), turns.to_arc.tolist(), strict=True))
    configurations = [_configuration(each, names, same.under, pairs) for each in procedures.configurations]
    spacings = tuple(
        replace(each, leader_runway=names[each.leader_runway], follower_runway=names[each.follower_runway])
        for each in procedures.runway_model.spacings
        if each.leader_runway in names and each.follower_runway in names
    )
    old_m, new_m = _length_m(procedures.configurations, old), _length_m(configurations, new)
    carried = replace(
        procedures,
        runway_model=replace(procedures.runway_model, spacings=spacings),
        configurations=tuple(each for each in configurations if each.runways),
        unimpeded=tuple(
            replace(each, runway=names.get(each.runway, each.runway)) for each in procedures.unimpeded
        ),
    )
    return CarriedOver(carried, min(new_m / old_m, 1.0) if old_m else 1.0)


def _configuration(
    old: Configuration, names: Mapping[str, str], under: Sequence[_Places], pairs: Sequence[tuple[int, int]]
) -> Configuration:
    """An arc is as customary as its least customary part. Wingspans compare largest first."""
    arcs = {}
    for arc, places in enumerate(under):
        if spans_m := min(
            max((old.arcs.get(each, ()) for each in place), default=()) for place in set(places)
        ):
            arcs[arc] = spans_m
    turns = {}
    for before, after in pairs:
        if after in arcs and under[before][-1]:
            olds = product(_at_start(under[before][::-1]), _at_start(under[after]))
            # Where an edit has split an edge, going straight on is as customary as the edge.
            if spans_m := max(
                old.arcs.get(one, ()) if one == other else old.turns.get((one, other), ())
                for one, other in olds
            ):
                turns[before, after] = spans_m
    return Configuration(frozenset(names[each] for each in old.runways if each in names), arcs, turns)


def _at_start(places: _Places) -> frozenset[int]:
    """Of the old arcs under an arc's start, those that stay under it longest: the others only touch it."""
    staying = places[0]
    for place in places:
        if staying.isdisjoint(place):
            break
        staying &= place
    return staying


def _length_m(configurations: Sequence[Configuration], airport: Airport) -> float:
    arcs = {arc for each in configurations for arc in each.arcs}
    return float(sum(airport.edge_length_m[arc // 2] for arc in arcs))
