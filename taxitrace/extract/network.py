"""The airport's graph as flat arrays for compiled code, with a grid to find the edges near a point."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.turns import MAX_TURN_DEG, find_turns
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.nearest import nearest_on_line

SEARCH_RADIUS_M = 70.0
_CELL_M = 100.0
# Costs are in the matcher's unit: half a squared standard deviation of position error.
COST_PER_M = 0.1
_STAND_FACTOR = 1.3
_WRONG_WAY_FACTOR = 1.2
_RIGHT_ANGLE_COST = 1.0
_HAIRPIN_COST = 12.0


class MatchingGraph(NamedTuple):
    vertex_xy: FloatArray
    vertex_m: FloatArray  # along its edge
    first_vertex: IntArray  # by edge
    length_m: FloatArray  # by edge
    bounds: FloatArray  # by edge: west, south, east and north
    cost_per_m: FloatArray  # by arc
    first_turn: IntArray  # by arc
    turn_arc: IntArray
    turn_cost: FloatArray
    grid_corner: FloatArray
    grid_shape: IntArray
    first_in_cell: IntArray
    cell_edge: IntArray


def build_network(airport: Airport) -> MatchingGraph:
    lines = [edge.xy for edge in airport.edges]
    vertex_xy = np.concatenate(lines).astype(float)
    first_vertex = np.cumsum([0, *map(len, lines)])
    run_m = np.concatenate([[0], np.hypot(*np.diff(vertex_xy, axis=0).T).cumsum()])
    vertex_m = run_m - np.repeat(run_m[first_vertex[:-1]], np.diff(first_vertex))

    on_stand = np.repeat(edges_of_kind(airport, EdgeKind.STAND), 2)
    wrong_way = np.array([(False, edge.one_way) for edge in airport.edges]).ravel()
    cost_per_m = COST_PER_M * np.where(on_stand, _STAND_FACTOR, 1) * np.where(wrong_way, _WRONG_WAY_FACTOR, 1)

    turns = find_turns(airport)
    onward = turns.to_arc != turns.from_arc ^ 1
    hairpin = (turns.angle_deg > MAX_TURN_DEG) & ~on_stand[turns.from_arc] & ~on_stand[turns.to_arc]
    turn_cost = _RIGHT_ANGLE_COST * (turns.angle_deg / 90) ** 2 + _HAIRPIN_COST * hairpin
    return MatchingGraph(
        vertex_xy,
        vertex_m,
        first_vertex,
        vertex_m[first_vertex[1:] - 1],
        shapely.bounds(airport.edge_lines),
        cost_per_m,
        np.searchsorted(turns.from_arc[onward], np.arange(len(cost_per_m) + 1)),
        turns.to_arc[onward],
        turn_cost[onward],
        *_grid(airport, vertex_xy),
    )


def edges_of_kind(airport: Airport, kind: EdgeKind) -> BoolArray:
    return np.array([edge.kind == kind for edge in airport.edges])


def _grid(airport: Airport, vertex_xy: FloatArray) -> tuple[FloatArray, IntArray, IntArray, IntArray]:
    corner = vertex_xy.min(axis=0) - SEARCH_RADIUS_M
    shape = ((vertex_xy.max(axis=0) + SEARCH_RADIUS_M - corner) // _CELL_M).astype(np.int64) + 1
    low = corner + _CELL_M * np.indices(tuple(shape)).reshape(2, -1).T
    cells = shapely.box(*(low - SEARCH_RADIUS_M).T, *(low + _CELL_M + SEARCH_RADIUS_M).T)
    cell, edge = shapely.STRtree(airport.edge_lines).query(cells, predicate="intersects")
    order = np.lexsort((edge, cell))
    return corner, shape, np.searchsorted(cell[order], np.arange(len(cells) + 1)), edge[order]


@compiled
def nearby_edges(
    network: MatchingGraph, xy: FloatArray, most: int
) -> tuple[IntArray, FloatArray, FloatArray]:
    """For each point its nearest edges, nearest first: the edge (or -1), how far along, and how far off."""
    edges = np.full((len(xy), most), -1)
    along_m = np.zeros((len(xy), most))
    off_m = np.full((len(xy), most), SEARCH_RADIUS_M)
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        column = math.floor((x - network.grid_corner[0]) / _CELL_M)
        row = math.floor((y - network.grid_corner[1]) / _CELL_M)
        if not (0 <= column < network.grid_shape[0] and 0 <= row < network.grid_shape[1]):
            continue
        cell = column * network.grid_shape[1] + row
        for edge in network.cell_edge[network.first_in_cell[cell] : network.first_in_cell[cell + 1]]:
            east_m = max(network.bounds[edge, 0] - x, x - network.bounds[edge, 2])
            north_m = max(network.bounds[edge, 1] - y, y - network.bounds[edge, 3])
            if max(east_m, north_m) > off_m[point, most - 1]:
                continue
            first, stop = network.first_vertex[edge], network.first_vertex[edge + 1]
            along, off = nearest_on_line(network.vertex_xy, network.vertex_m, first, stop, x, y)
            rank = most
            while rank > 0 and off < off_m[point, rank - 1]:
                rank -= 1
            for moved in range(most - 1, rank, -1):
                edges[point, moved] = edges[point, moved - 1]
                along_m[point, moved], off_m[point, moved] = (
                    along_m[point, moved - 1],
                    off_m[point, moved - 1],
                )
            if rank < most:
                edges[point, rank], along_m[point, rank], off_m[point, rank] = edge, along, off
    return edges, along_m, off_m
