import random

import pytest
from airport.sketch import FIELD, RUNWAY, assert_sound, built, position, shape, stand, stand_position, taxiway

from taxitrace.airport.access import runway_access
from taxitrace.airport.check import check_layout


def faults(shapes):
    return {(fault.kind, fault.name): fault.problem for fault in check_layout(built(shapes)).faults}


def inferred_m(airport):
    return [edge.length_m for edge in airport.edges if edge.inferred]


def test_stands_park_at_the_loose_end_and_push_back_to_the_taxiway():
    airport = built(FIELD)
    for name, x in {"1": -300, "2": -200, "3": 200}.items():
        pushback_xy = airport.node_xy[airport.stand_by_name[name].pushback_node]
        assert stand_position(airport, name) == pytest.approx((x, 280), abs=0.1)
        assert position(airport, pushback_xy) == pytest.approx((x, 200), abs=0.1)
    assert not inferred_m(airport)
    assert not faults(FIELD)


def test_lines_are_split_where_they_cross_and_runways_get_their_access():
    airport = built([*FIELD, taxiway("C", (400, 300), (400, -200)), taxiway("R", (200, 0), (600, 200))])
    access = runway_access(airport)
    assert [entry.name for entry in access["09"].entries] == ["A", "B", "C", "C"]
    assert [(exit.name, exit.rapid) for exit in access["09"].exits if exit.name != "C"] == [
        ("B", False),
        ("R", True),
        ("A", False),
    ]
    assert "R" not in [exit.name for exit in access["27"].exits]
    assert [(way.name, round(way.offset_m)) for way in access["09"].crossings] == [("C", 1400)] * 2


def test_a_runway_in_pieces_is_one_and_helicopter_strips_are_left_out():
    pieces = [
        shape("runway", "27/9", (200, 0), (-1000, 0)),
        shape("runway", "", (200, 0), (1000, 0)),
        shape("runway", "H1", (0, 900), (400, 900)),
    ]
    airport = built(pieces + FIELD[1:])
    assert list(airport.directions) == ["09", "27"]
    assert position(airport, airport.directions["09"].start_xy) == pytest.approx((-1000, 0), abs=0.1)
    assert airport.directions["09"].length_m == pytest.approx(2000, abs=0.1)


@pytest.mark.parametrize(("gap_m", "is_bridged"), [(5, True), (19, True), (25, False)])
def test_only_small_gaps_are_bridged(gap_m, is_bridged):
    airport = built([*FIELD, taxiway("C", (600, 200 + gap_m), (600, 500))])
    assert inferred_m(airport) == pytest.approx([gap_m] * is_bridged, abs=0.1)


def test_a_line_that_ends_beside_another_joins_it():
    assert not faults([*FIELD, taxiway("C", (400, 500), (500, 216), (600, 216))])


def test_ends_on_both_sides_of_a_taxiway_each_join_it():
    assert not faults([*FIELD, taxiway("C", (600, 206), (600, 500)), taxiway("D", (600, 194), (600, 100))])


def test_paint_that_stops_on_both_sides_of_a_runway_crosses_it():
    south = [taxiway("B", (6, -15), (6, -200), (500, -200)), stand("9", (300, -200), (300, -280))]
    airport = built([*FIELD, *south])
    assert len(runway_access(airport)["09"].crossings) == 2
    assert "9" in check_layout(airport).connected_stands


def test_a_line_drawn_twice_or_back_along_itself_is_one_edge():
    twice = [taxiway("B", (0, 200), (0, 0)), taxiway("C", (600, 200), (600, 400), (600, 200))]
    assert built(FIELD + twice).edge_length_m.sum() == pytest.approx(built(FIELD).edge_length_m.sum() + 200)


def test_a_stands_point_merges_with_its_line_and_a_door_is_no_stand():
    airport = built([*FIELD, stand("1", (-299, 270)), shape("gate", "G7", (-250, 300))])
    assert list(airport.stand_by_name) == ["1", "2", "3"]
    assert stand_position(airport, "1") == pytest.approx((-300, 270), abs=0.1)


def test_a_shared_lead_in_is_apron():
    shapes = [*FIELD, stand("3L", (200, 230), (170, 280))]
    edges = [edge for edge in built(shapes).edges if edge.kind == "apron" and not edge.name]
    assert [round(edge.length_m) for edge in edges] == [30]
    assert not faults(shapes)


def test_a_loose_stand_gets_a_flagged_link_of_up_to_150_m():
    shapes = [*FIELD, stand("near", (600, 340)), stand("far", (-700, 360))]
    assert inferred_m(built(shapes)) == pytest.approx([140], abs=0.1)
    assert faults(shapes) == {("stand", "far"): "no line joins it to a runway"}


def test_a_link_crosses_no_runway():
    assert ("stand", "9") in faults([*FIELD, stand("9", (0, -60))])


def test_one_way_edges_and_hairpins_cut_stands_off():
    lane = [(500, 200), (500, 600)]
    beyond = stand("9", (500, 500), (580, 500))
    found = faults([*FIELD, taxiway("C", *lane, oneway="yes"), beyond])
    assert found == {("stand", "9"): "no legal route to any runway"}
    found = faults([*FIELD, taxiway("C", *lane, oneway="-1"), beyond])
    assert found == {("stand", "9"): "no legal route from any runway"}
    hairpin = [taxiway("C", *lane), taxiway("D", (500, 600), (560, 300)), stand("9", (550, 350), (640, 350))]
    assert set(faults(FIELD + hairpin)) == {("stand", "9"), ("taxiway", "D")}


def test_a_way_along_a_runway_is_no_route():
    second = [
        shape("runway", "18/36", (-500, 100), (-500, -1900)),
        taxiway("S", (500, 0), (500, -900), (-500, -900)),
    ]
    assert faults(FIELD + second)["stand", "1"] == "no legal route to 18, 36; no legal route from 18, 36"


def test_a_turning_pad_is_no_fault():
    assert not faults([*FIELD, taxiway("", (850, 0), (900, -40), (950, -40), (950, 0))])


def test_a_runway_without_taxiways_is_listed_and_cuts_no_stand_off():
    grass = shape("runway", "08/26", (-400, -700), (400, -600))
    assert faults([*FIELD, grass]) == {("runway", "08/26"): "has no entry and no exit"}


@pytest.mark.parametrize("seed", range(10))
def test_a_sloppy_drawing_is_still_connected(seed):
    """Lines in any order and direction, which stop short of each other or overshoot."""
    chance = random.Random(seed)

    def sloppy(x, y):
        return x + chance.uniform(-1, 1), y + chance.uniform(-12, 6) * (1 if y == 200 else -1)

    shapes = [RUNWAY, taxiway("A", (-990, 200), (990, 200))]
    shapes += [taxiway(f"E{x}", sloppy(x, 0), sloppy(x, 200)) for x in (-950, -300, 300, 950)]
    shapes += [stand(str(x), (x, 200 + chance.uniform(-1, 30)), (x, 290)) for x in range(-800, 800, 70)]
    shapes = [(tags, points[:: chance.choice((1, -1))]) for tags, points in shapes]
    chance.shuffle(shapes)
    airport = built(shapes)
    assert check_layout(airport).connected_stands == {str(x) for x in range(-800, 800, 70)}
    assert len(runway_access(airport)["09"].exits) == 3
    for name in airport.stand_by_name:
        assert stand_position(airport, name) == pytest.approx((int(name), 290), abs=0.1)


@pytest.mark.parametrize("seed", range(15))
def test_any_scribble_gives_a_sound_graph(seed):
    chance = random.Random(seed)
    step_m = chance.choice((1, 3, 10, 25))

    def points(least):
        return [
            (chance.randint(-8, 8) * step_m, chance.choice((0, 200)) + chance.randint(-8, 8) * step_m)
            for _ in range(chance.randint(least, 4))
        ]

    shapes = [taxiway(chance.choice(("", "X")), *points(2)) for _ in range(5)]
    shapes += [stand(chance.choice(("", "7", "8")), *points(1)) for _ in range(6)]
    assert_sound(built(FIELD + shapes))
