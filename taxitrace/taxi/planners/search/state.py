"""The arrays that the compiled search works on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.common.records import Records, record

NONE = -1
EPSILON_S = 1e-6


def as_bytes(records: Records) -> Records:
    """A view of the records as rows of bytes, which NumPy copies much faster than fields."""
    return records.reshape(len(records), math.prod(records.shape[1:])).view(np.uint8)


RULES = record(
    time_weight="f8",
    separation_m="f8",
    junction_gap_s="f8",
    roll_s="f8",
    longest_gap_s="f8",  # between any two runway movements
    intersection_m="f8",
    longest_pause_s="f8",
    crossing_clear_s="f8",
    # Flights hold *resources*, numbered in this order: pieces, junctions, runway zones, runway rolls.
    first_zone="i8",  # held by anyone taxiing close to the physical runway
    first_roll="i8",  # held by a landing or a take-off roll
)
CELL = record(
    length_m="f8",
    middle_x="f8",
    middle_y="f8",
    head_x="f8",
    head_y="f8",
    zones="i8",
    tail_junction="i4",  # a resource, or NONE
    head_junction="i4",
    first_move="i4",
    end_move="i4",
)
MOVE = record(seconds="f8", to_cell="i4")
# A cell of a flight's head or starts, with the least cost, distance and time that remain after that cell.
STEP = record(seconds="f8", rest_cost="f8", rest_m="f8", rest_s="f8", cell="i4")
# This flight's stand time is at least `gap_s` after the other flight's if `follows`, and else `gap_s` before.
LINK = record(gap_s="f8", other="i4", follows="?")
# A wait of `KeptWaits`. `rest_s` is the sum of this wait and the later waits.
KEPT_WAIT = record(seconds="f8", rest_s="f8", radius_m="f8", cell="i4")
EXEMPTION = record(allowed="f8", x_m="f8", y_m="f8", radius_m="f8", other="i4", rule="i4", leads="?")
FLIGHT = record(
    pace="f8",
    engine_start_s="f8",
    takeoff_lag_s="f8",
    touchdown_s="f8",
    end_x="f8",  # `KeptWaits.end_xy`
    end_y="f8",
    ready_s="f8",
    wingspan_m="f8",
    end_s="f8",  # the line-up or the parking
    entering_s="f8",  # the least time in the runway's zone before the line-up
    landing_from_s="f8",
    landing_to_s="f8",
    stand_from_s="f8",
    stand_by_s="f8",
    takeoff_from_s="f8",
    takeoff_by_s="f8",
    heading_x="f8",
    heading_y="f8",
    origin_m="f8",  # offset down the runway = position · heading - origin
    alone_cost="f8",
    alone_s="f8",
    least_m="f8",
    # The incumbent.
    cost="f8",
    stand_s="f8",  # off-block or in-block; for a flight that is not placed, the earliest possible
    takeoff_s="f8",
    takeoff_offset_m="f8",
    last_s="f8",  # when the flight stops holding anything
    count="i4",  # cells held; an arrival that is not placed still holds the cells of its landing
    placed="?",
    departs="?",
    movable="?",
    physical_runway="i4",
    operation="i4",
    move_set="i4",
    table="i4",
    head_count="i4",
    pushback_count="i4",
    fixed_count="i4",
    alone_count="i4",
    first_step="i4",
    end_step="i4",  # the head, then the starts
    first_own="i4",
    end_own="i4",
    first_wait="i4",
    end_wait="i4",
    first_exemption="i4",
    end_exemption="i4",
    first_link="i4",
    end_link="i4",
    rank="i4",  # in a take-off order that must be kept, or NONE
    shift="i4",  # how many places the take-off may move in that order
    previous_takeoff="i4",
    next_takeoff="i4",
)
# A path has one more entry than cells: the last holds the time of its end.
# `next_shared` is the next position whose cell ends on a junction or lies in a runway's zone.
WAYPOINT = record(enter_s="f8", least_s="f8", cell="i4", next_shared="i4")
HOLD = record(from_s="f8", to_s="f8", flight="i4", next="i4")
# A piece's safe intervals from `from_s` to `to_s`. They are valid only during the survey with this number.
SAFE = record(from_s="f8", to_s="f8", survey="i8", first="i4", end="i4")
SURVEY = record(
    number="i8",
    since_s="f8",
    until_s="f8",
    periods_per_s="f8",
    widest_separation_m="f8",
    intervals="i8",
    blocked_slots="i8",
)
# Another flight, as the flight being planned sees it. The times are scratch: its span near one piece.
OTHER = record(separation_m="f8", from_s="f8", to_s="f8", next="i4", is_exempt="?")
INTERVAL = record(from_s="f8", to_s="f8", forward_label="i4", backward_label="i4")
LABEL = record(
    enter_s="f8",
    leave_s="f8",
    distance_m="f8",
    cell="i4",
    step="i4",
    interval="i4",
    parent="i4",
    sibling="i4",
    waits_made="i4",
    beaten="?",
)


class Grid(NamedTuple):
    """The airport and its rules."""

    rules: Records  # one record
    cells: Records
    moves: Records
    first_near: IntArray
    near_piece: NDArray[np.int32]  # as in `Neighbours`
    near_m: FloatArray
    intersecting: BoolArray
    runway_gaps_s: FloatArray  # `RunwayGaps.table_s`
    open_moves: BoolArray  # (move set, move)


class Fleet(NamedTuple):
    """The routed flights in their order, then the movements that only use a runway."""

    flights: Records
    steps: Records
    own_moves: IntArray
    links: Records
    kept_waits: Records
    exemptions: Records
    tables: NDArray[np.float32]
    alone: Records  # (flight, waypoint)
    paths: Records
    by_ready: IntArray
    sorted_ready_s: FloatArray
    reach_s: FloatArray  # the longest that any flight holds something before, and after, it is ready


class Reservations(NamedTuple):
    """What the other flights hold during one flight's search, and the safe intervals that they leave."""

    survey: Records  # one record
    periods: IntArray  # by piece: a bit for each period of the survey in which the piece is held
    first_hold: NDArray[np.int32]  # by resource, and last for the touchdowns and starts of rolls
    holds: Records
    others: Records  # by flight
    safe: Records  # by piece
    intervals: Records
    near: IntArray  # scratch: positions in `Grid.near_piece`
    blocked: FloatArray  # scratch: sorted, disjoint (from, to) rows
    slots_blocked: FloatArray  # sorted, disjoint spans in which the roll cannot start


class Workspace(NamedTuple):
    labels: Records
    heap_keys: FloatArray
    heap_items: IntArray
    is_own_move: BoolArray
    expansions: IntArray  # one counter: the search's clock, which is the same on any machine


class Arrays(NamedTuple):
    """All the search's arrays, in the order in which compiled functions take them."""

    grid: Grid
    fleet: Fleet
    traffic: Reservations
    work: Workspace
