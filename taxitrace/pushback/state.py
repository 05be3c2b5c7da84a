"""The arrays that the compiled simulator works on. Times are seconds from any one origin."""

from typing import NamedTuple

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records, record

NONE = -1

FORESIGHT_S = 3600.0  # a flight is first heard of this long before its estimated time
UPDATE_S = 2100.0  # its TOBT is updated this long before
NOTICE_S = 1500.0  # and its TSAT is fixed this long before

# What happens to a flight, in the order that they take when they coincide.
UPDATE, ASSIGN, CALL, ARRIVE = range(4)


# Sorted by queue. Runways that meet share a queue, which is served first come, first served.
DEPARTURE = record(
    ready_s="f8",
    push_s="f8",  # this and the next are means
    taxi_s="f8",
    extra_gap_s="f8",  # its runway's
    runway="i4",
    queue="i4",
    wake="i4",
    apron="i4",  # or NONE
    holdable="?",  # it was seen to leave a stand
)
ARRIVAL = record(
    landing_s="f8",
    to_apron_s="f8",  # a mean
    apron="i4",
    leaver="i4",  # the departure that has to leave its stand first, or NONE
)
# No take-off roll begins within one. Sorted by runway and start; each runway's last is at infinity.
CLOSURE = record(from_s="f8", to_s="f8", landing_s="f8")

# What the tower knows of a departure. It is all that a policy sees.
KNOWN = record(
    heard_s="f8",  # from when it is in the virtual queue
    place_s="f8",  # its ETOT without any hold, which is its place in that queue
    earliest_s="f8",  # the same, until it leaves its stand
    tsat_s="f8",  # minus infinity without one
    position="i4",  # in `Board.line`
    called="?",
    gone="?",
)
RUNWAY = record(last_roll_s="f8", last_wake="i4", closure="i4")  # the first closure not yet passed
QUEUE = record(
    last_roll_s="f8",
    head="i4",  # in `Board.line`: all before it have gone
    rolled="i4",  # this and the next are in `Surface.taxiing`
    released="i4",
)
SLOT = record(time_s="f8", flight="i4")  # of the virtual queue; a landing's flight is NONE
WAITING = record(time_s="f8", flight="i4")

OUTCOME = record(
    off_block_s="f8",
    queue_s="f8",
    takeoff_s="f8",
    # What was seen and decided 25 minutes ahead:
    ttot_s="f8",
    wait_s="f8",  # TTOT - ETOT
    tsat_s="f8",
    ahead_min="i4",  # x1
    behind="i4",  # x2
    cancelled="?",
)


class ScenarioArrays(NamedTuple):
    """What is the same in every simulation of a scenario."""

    departures: Records
    queue_starts: IntArray  # each queue's first departure, then their count
    arrivals: Records
    closures: Records
    closure_starts: IntArray  # each runway's first
    minimum_gap_s: FloatArray  # by the leader's and the follower's wake group
    excess_gap_s: FloatArray  # its mean, likewise
    crossing_gap_s: float  # between take-offs from runways that meet
    apron_passage_s: float
    aprons: int
    cancel_below: int


class Draws(NamedTuple):
    """A row of each for every simulation."""

    first_tobt_s: FloatArray
    tobt_s: FloatArray
    push_s: FloatArray
    taxi_s: FloatArray
    excess_factor: FloatArray  # of each queue's first, second, ... take-off, whoever makes it
    slot_wake: IntArray  # likewise; NONE for the aircraft's own group
    expected_closures: Records
    event_s: FloatArray  # each departure's UPDATE, then ASSIGN, then CALL, then each arrival's ARRIVE
    event_order: IntArray


class TowerState(NamedTuple):
    """The tower's view of one simulation."""

    known: Records
    line: IntArray  # the departures, by queue and `place_s`
    closures: Records  # as expected from the landing estimates
    runways: Records
    queues: Records
    projected: Records  # a RUNWAY each, as the virtual queue leaves them
    first_closures: IntArray  # each runway's first in `closures` that is not over
    slots: Records


class Surface(NamedTuple):
    """Where the aircraft really are."""

    push_s: FloatArray
    taxi_s: FloatArray
    excess_factor: FloatArray
    slot_wake: IntArray
    apron_free_s: FloatArray
    taxiing: Records  # by queue and the time of reaching the runway
    outcomes: Records


class Scratch(NamedTuple):
    """Room that one simulation after another uses."""

    apron_free_s: FloatArray
    taxiing: Records
    held: Records  # on their stands, by TSAT
    entered_s: FloatArray  # when each arrival entered its apron
