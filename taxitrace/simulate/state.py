"""The arrays that the compiled engine works on. Times are seconds from any one origin."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records, record

NONE = -1
AWAY, PARKED, MOVING, DONE = range(4)  # PARKED is a departure that is ready, and still on its stand

ACCELERATION_MPS2, BRAKING_MPS2 = 0.5, 0.8  # around a stop

FLIGHT = record(
    departs="?",
    ready_s="f8",  # the off-block or the touchdown, if nothing is in the way
    after="i8",  # the flight that must be done with its stand first, or NONE
    turnaround_s="f8",  # a departure's least time on the stand after that flight
    wingspan_m="f8",
    operation="i8",  # its row in `Runways.usual_s`
    runway="i8",  # the physical one
    first_choice="i8",  # of `Ways.choices`, which are tried in order
    end_choice="i8",
    first_record="i8",  # where its stations start in `Run.reach_s`
    pace="f8",  # its moving time over its way's
    pushback_s="f8",
    engine_start_s="f8",
    stop_s="f8",  # a stop that no traffic explains
    stop_share="f8",  # of its way, where that stop is
    end_s="f8",  # the line-up or the parking
    gap_factor="f8",  # on the usual gap behind any leader
)
CHOICE = record(
    first="i8",  # its first and last station in `Ways`
    last="i8",
    pushed="i8",  # the station at which a pushback ends
    offset_m="f8",  # of its entry or exit, down the runway
    landing_s="f8",  # from the touchdown to its first station
)
# Stations count within `Ways`. An aircraft claims those from `tail` to `target`, and can stop at `target`.
AIRCRAFT = record(
    phase="i8",
    slot="i8",
    choice="i8",
    tail="i8",
    station="i8",  # the one that it is at or moving to
    target="i8",
    due_s="f8",  # when it can go on from `station`
    free_mps="f8",  # the speed there that the traffic allows
    stop_at="i8",  # the station of its own stop, or NONE
    bits="i8",  # the runways that it holds, as in `zones`
    sole_bits="i8",  # the runways that it holds to land or to take off
    standing_s="f8",  # how long it has been refused a claim
    yields="i8",  # how often it has given way since its last claim
    start_s="f8",  # the off-block or the touchdown
    finish_s="f8",  # the start of the roll, or the in-block
)


class Ways(NamedTuple):
    """Every way's stations, end to end."""

    xy: FloatArray
    run_m: FloatArray
    unimpeded_s: FloatArray  # since the way's first station, with no time for a pushback
    bits: IntArray
    choices: Records


class Runways(NamedTuple):
    """Gaps are by the leader's and the follower's operation: a direction, with a wake group and a kind."""

    usual_s: FloatArray
    least_s: FloatArray
    intersection_s: FloatArray  # the least gap when the follower enters further down the runway
    rolling_bits: IntArray  # by physical runway
    intersection_m: float
    landing_lead_s: float
    takeoff_roll_s: float
    crossing_clear_s: float
    most_under_way: int  # to one runway. Further departures wait on their stands.


class Run(NamedTuple):
    """What changes during one run."""

    aircraft: Records  # by flight
    reach_s: FloatArray  # by flight and station
    leave_s: FloatArray
    owner: IntArray  # by slot: the flight that is PARKED or MOVING, or NONE
    active: IntArray  # those flights, in the order in which they last got a claim, and then NONE
    # By slot, other slot and station from the first slot's first: the last station of the other
    # aircraft that lies too close to that station, counted from its first, or NONE.
    last_near: NDArray[np.int16]
    awaited: NDArray[np.bool_]  # by slot; see `claims.mark_awaited`
    stack: IntArray
    last_s: FloatArray  # by operation: the latest touchdown or roll
    last_offset_m: FloatArray
    rolling_until_s: FloatArray  # by bit
    taxied_until_s: FloatArray
    landings: IntArray  # the flights that are due to land soon, in order, and then NONE
