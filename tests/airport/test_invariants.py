"""However badly a layout is drawn, its graph is sound and can be planned on."""

import json
from dataclasses import replace

import numpy as np
import pytest
from airport.sketch import assert_sound

import taxitrace as api
from support.days import simulated_tables
from support.small_airports import small_airport
from taxitrace.airport.build import build_airport
from taxitrace.airport.check import check_layout
from taxitrace.airport.geojson import write_geojson
from taxitrace.airport.invariants import find_defects, repaired
from taxitrace.airport.load import load_airport, load_stored_airport
from taxitrace.airport.model import EdgeKind, to_millimetres
from taxitrace.airport.osm import read_overpass
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand


def as_drawn(airport):
    return RawLayout(
        airport.projection,
        [RawLine(edge.xy, edge.name, edge.kind) for edge in airport.edges if edge.kind != EdgeKind.RUNWAY],
        [RawStand(stand.name, airport.node_xy[stand.node]) for stand in airport.stands],
        [RawRunway(runway.ends_xy, runway.name) for runway in airport.runways],
        code=airport.code,
        timezone=airport.timezone,
    )


def distorted(raw, rng):
    """Points doubled, ends that nearly meet, slivers, loops, lines and stands drawn twice."""
    lines = []
    for line in raw.lines:
        xy, at = line.xy.copy(), rng.integers(len(line.xy))
        slip = rng.choice([0, 0.001, 0.2, 1, 3]) * rng.normal(size=(3, 2))
        match rng.integers(12):
            case 0:
                xy = np.insert(xy, at, xy[at] + slip, axis=0)
            case 1:
                xy[[0, -1]] += slip[:2]
            case 2:
                lines.append(replace(line, xy=xy[at] + slip))
            case 3:
                xy = np.insert(xy, at, [xy[at], *(xy[at] + 10 * slip)], axis=0)
            case 4:
                lines.append(replace(line, xy=xy[::-1] + slip[0]))
        lines.append(replace(line, xy=xy))
    twins = [replace(each, name=each.name + "A", xy=each.xy + rng.normal(size=2)) for each in raw.stands[::7]]
    return replace(raw, lines=lines, stands=raw.stands + twins)


def with_short_links(airport, rng):
    """As the first release could leave a graph: links of no length or nearly none, and knots."""
    node_xy, edges = list(airport.node_xy), []
    for edge in airport.edges:
        heading = (edge.xy[1] - edge.xy[0]) / np.hypot(*(edge.xy[1] - edge.xy[0]))
        if rng.random() < 0.3:
            node_xy.append(to_millimetres(edge.xy[0] + rng.choice([0, 0, 0.27]) * heading))
            edges.append(replace(edge, end=len(node_xy) - 1, xy=np.array([edge.xy[0], node_xy[-1]])))
            edge = replace(edge, start=len(node_xy) - 1, xy=np.vstack([node_xy[-1], edge.xy[1:]]))
        elif rng.random() < 0.2 and edge.kind != EdgeKind.RUNWAY:
            knot = edge.xy[0] + np.array([[4, 0], [3, 1], [3, -1]]) @ [heading, heading[::-1] * (1, -1)]
            edge = replace(edge, xy=to_millimetres(np.vstack([edge.xy[0], knot, edge.xy[1:]])))
        edges.append(edge)
    return replace(airport, node_xy=np.array(node_xy), edges=tuple(edges))


def assert_planned(airport, folder):
    seen = simulated_tables(airport, folder, hours=(9, 10), movements=6)
    planned = api.plan_traffic(seen, airport, scenarios=["routing"], search={"sweeps": 1})
    assert planned["plans"].filter(scenario="routing").height == seen["movements"].height > 0


@pytest.mark.parametrize("seed", range(25))
def test_a_badly_drawn_layout_gives_a_sound_graph(seed):
    raw = distorted(as_drawn(small_airport(seed)), np.random.default_rng(seed))
    airport = build_airport(raw)
    assert_sound(airport)
    assert not find_defects(airport)
    assert {stand.name for stand in airport.stands} >= {stand.name for stand in raw.stands}


@pytest.mark.parametrize("name", ["orly/LFPO", "zurich/LSZH", "layouts/RJBB"])
def test_a_distorted_real_layout_gives_a_sound_graph(shared_data, name):
    raw = read_overpass(json.loads((shared_data / f"{name}.overpass.json").read_bytes()))
    assert_sound(build_airport(distorted(raw, np.random.default_rng(len(name)))))


def test_a_badly_drawn_layout_is_planned_on(tmp_path):
    assert_planned(build_airport(distorted(as_drawn(small_airport(1)), np.random.default_rng(1))), tmp_path)


@pytest.mark.parametrize("seed", range(10))
def test_a_file_with_links_of_no_length_is_repaired(seed, tmp_path):
    sound, path = small_airport(seed), tmp_path / "old.geojson"
    broken = with_short_links(sound, np.random.default_rng(seed))
    write_geojson(broken, path)
    assert "graph" in {fault.kind for fault in check_layout(broken).faults}
    assert len(load_stored_airport(path).edges) == len(broken.edges)

    airport = load_airport(path)
    assert_sound(airport)
    assert len(airport.edges) == len(sound.edges)
    assert airport.edge_length_m.sum() == pytest.approx(sound.edge_length_m.sum(), abs=10)
    assert check_layout(airport).connected_stands == set(sound.stand_by_name)
    if seed == 0:
        assert_planned(airport, tmp_path)


def test_a_stand_whose_lead_in_has_no_length_keeps_off_the_taxiway():
    sound = small_airport(0)
    stand = sound.stands[1]
    node_xy = sound.node_xy.copy()
    node_xy[stand.node] = node_xy[stand.pushback_node]
    edges = [replace(edge, xy=node_xy[[edge.start, edge.end]]) for edge in sound.edges]
    airport = repaired(replace(sound, node_xy=node_xy, edges=tuple(edges)))
    assert_sound(airport)
    assert airport.stands[1].node != airport.stands[1].pushback_node
    assert check_layout(airport).connected_stands == set(sound.stand_by_name)


def test_a_sound_graph_keeps_its_numbers():
    airport = small_airport(0)
    assert repaired(airport) is airport
