"""What was learned on one layout holds on another wherever the pavement is the same."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from extract.scenes import airport as sketch

from taxitrace.airport.additions import with_additions
from taxitrace.airport.load import load_airport
from taxitrace.airport.model import Projection
from taxitrace.airport.raw import RawLine
from taxitrace.airport.turns import find_turns
from taxitrace.extract.extraction import extract
from taxitrace.taxi.evidence.customary_fit import fit_customary
from taxitrace.tracks.read import read_tracks
from taxitrace.traffic.carry_over import carry_over
from taxitrace.traffic.customary import Configuration, widest_m
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.runway_model import RunwayModel, Spacing


def random_custom(airport, seed=0):
    random, turns = np.random.default_rng(seed), find_turns(airport)
    arcs = {
        arc: (float(random.integers(20, 80)),) * 2
        for arc in range(2 * len(airport.edges))
        if random.random() < 0.7
    }
    pairs = zip(turns.from_arc.tolist(), turns.to_arc.tolist(), strict=True)
    used = {pair: (20.0, 20.0) for pair in pairs if arcs.keys() >= set(pair) and random.random() < 0.7}
    runway = next(iter(airport.directions))
    spacings = (Spacing(runway, "takeoff", runway, "takeoff", 77.0),)
    return Procedures({}, RunwayModel(spacings), (Configuration(frozenset({runway}), arcs, used),))


def test_new_numbers_directions_and_origin_change_nothing(shared_data):
    old = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    origin, order = Projection(48.74, 2.33), np.random.default_rng(0).permutation(len(old.edges))

    def moved(xy):
        return origin.to_metres(*old.projection.to_degrees(xy))

    edges = tuple(
        replace(e, start=e.end, end=e.start, xy=moved(e.xy[::-1])) for e in np.array(old.edges)[order]
    )
    runways = tuple(replace(each, ends_xy=moved(each.ends_xy)) for each in old.runways)
    new = replace(old, projection=origin, node_xy=moved(old.node_xy), edges=edges, runways=runways)
    before = random_custom(old)
    there = carry_over(before, old, new).procedures
    (was,), (now,) = before.configurations, there.configurations

    def old_arc(arc):
        return 2 * int(order[arc // 2]) + 1 - arc % 2

    arcs = {old_arc(arc): spans_m for arc, spans_m in now.arcs.items()}
    turns = {(old_arc(one), old_arc(other)) for one, other in now.turns}
    # Only a line that lies on another all along cannot be told from it.
    assert arcs.keys() >= was.arcs.keys() and len(arcs.items() - was.arcs.items()) <= 0.005 * len(arcs)
    assert turns >= was.turns.keys() and len(turns) <= 1.005 * len(was.turns)
    assert there.runway_model == before.runway_model


def test_a_split_edge_keeps_its_custom_and_a_new_one_has_none():
    old = sketch()
    new = with_additions(old, lines=[RawLine(np.array([(2400.0, 200), (2400, 0)]), "NEW")])
    before = random_custom(old)
    carried = carry_over(before, old, new)
    (was,), (now,) = before.configurations, carried.procedures.configurations
    assert carried.kept_share == pytest.approx(1)
    old_arcs = {}
    for arc in range(2 * len(new.edges)):
        xy = new.arc_xy(arc)
        for other in range(2 * len(old.edges)):
            line = shapely.LineString(old.arc_xy(other))
            start_m, end_m = shapely.line_locate_point(line, shapely.points(xy[[0, -1]]))
            if line.buffer(0.01).covers(shapely.LineString(xy)) and start_m < end_m:
                old_arcs[arc] = other
    assert now.arcs == {arc: was.arcs[other] for arc, other in old_arcs.items() if other in was.arcs}
    through = [(one, other) for one, other in now.turns if old_arcs[one] == old_arcs[other]]
    assert (
        through
        and {(old_arcs[one], old_arcs[other]) for one, other in now.turns.keys() - through}
        == was.turns.keys()
    )


def test_runways_are_known_by_their_place_even_when_their_names_are_swapped():
    old = sketch()
    swapped = tuple(
        replace(one, directions=other.directions)
        for one, other in zip(old.runways, old.runways[::-1], strict=True)
    )
    carried = carry_over(random_custom(old), old, replace(old, runways=swapped)).procedures
    assert carried.configurations[0].runways == {"09R"}
    assert carried.runway_model.gap_s("09R", "D", "09R", "D") == 77
    assert not carry_over(
        random_custom(old), old, replace(old, runways=old.runways[1:])
    ).procedures.configurations


def test_it_gives_what_the_same_tracks_teach_on_the_edited_map(shared_data):
    old = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    points = read_tracks([shared_data / "orly" / "trk20211007_12_18.csv"], timezone="UTC").points
    spurs = [
        edge.xy[len(edge.xy) // 2] for edge in old.edges if edge.name in ("W1", "W2") and edge.length_m > 100
    ]
    new = with_additions(old, lines=[RawLine(np.array([xy, xy + 25]), "SPUR") for xy in spurs])

    def learned(airport):
        seen = extract(points, airport)
        custom = fit_customary(airport, datetime(2021, 10, 7, tzinfo=UTC), seen.movements, seen.route_legs)
        return Procedures({}, RunwayModel(), custom.configurations)

    def length_m(configuration):
        return sum(
            new.edge_length_m[arc // 2] * widest_m(spans_m) for arc, spans_m in configuration.arcs.items()
        )

    carried = carry_over(learned(old), old, new).procedures.configurations
    for one, other in zip(carried, learned(new).configurations, strict=True):
        assert length_m(one) == pytest.approx(length_m(other), rel=0.02)
        assert len(one.turns.keys() ^ other.turns.keys()) <= 0.05 * len(other.turns)
