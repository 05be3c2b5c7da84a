"""The rules of runway scheduling: for a flight list, and for the scenario `metered`."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat, PositiveInt

from taxitrace.common.section import Section

_DAY_S = 86_400


def _rising(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] > window[1]:
        raise ValueError("give the start first, such as [-120, 60]")
    return window


Seconds = Annotated[float, Field(ge=0, le=_DAY_S)]
Interval = Annotated[float, Field(ge=1, le=_DAY_S)]
Window = Annotated[tuple[float, float], AfterValidator(_rising)]


class Fix(Section):
    miles_in_trail: float = Field(default=0.0, ge=0, le=1000)
    """Nautical miles between two departures over the fix, from whichever runways."""
    min_interval_s: Seconds = 0.0
    """Between two departures over the fix."""
    speed_kt: float = Field(default=300.0, ge=30, le=1000)
    """Over the fix, for a flight that gives none."""
    transit_s: Seconds | dict[str, Seconds] = 0.0
    """From take-off to the fix, for a flight that gives none: one figure, or one for each runway."""


class FlowRules(Section):
    max_position_shift: NonNegativeInt | Literal["none"] = 3
    """How many places a departure may gain or lose in its runway's queue."""
    first_come_within_class: bool = True
    """Departures of one wake class leave a runway in turn."""
    edct_window_s: Window = (-300.0, 300.0)
    """When a flight may take off, from its expect departure clearance time."""
    cfr_window_s: Window = (-120.0, 60.0)
    """When a flight may take off, from its call-for-release time."""
    fixes: dict[str, Fix] = Field(default_factory=dict)
    """Each departure fix by name, with `miles_in_trail`, `min_interval_s`, `speed_kt` and `transit_s`."""


class Occupancy(Section):
    arrival: dict[str, Interval] = Field(default={"L": 80, "M": 52, "H": 45, "SH": 45})
    departure: dict[str, Interval] = Field(default={"L": 85, "M": 57, "H": 50, "SH": 50})
    crossing: dict[str, Interval] = Field(default={"L": 30, "M": 30, "H": 30, "SH": 30})


class ScheduleRules(FlowRules):
    """The defaults are Tables 2 and 3 of Eun et al."""

    wake_s: dict[str, dict[str, Interval]] = Field(
        default={
            "L": {"L": 120, "M": 120, "H": 120, "SH": 120},
            "M": {"L": 180, "M": 120, "H": 120, "SH": 120},
            "H": {"L": 180, "M": 180, "H": 120, "SH": 120},
            "SH": {"L": 180, "M": 180, "H": 120, "SH": 120},
        }
    )
    """Between take-offs, by the leader's and then the follower's class."""
    occupancy_s: Occupancy = Occupancy()
    """How long each kind of operation has the runway, by class."""
    buffer_s: Seconds = 10.0
    """From the end of one operation's occupancy to the next operation."""
    close_parallels: tuple[tuple[str, ...], ...] = ()
    """Groups of runways that act as one for take-offs and landings."""
    crossing_queue: PositiveInt = 1
    """How many aircraft can wait at one crossing point."""
    runway_order: tuple[str, ...] = ()
    """The order in which `sequential` takes the runways. Default: the fewest departures first."""


class MeteringSettings(FlowRules):
    slots: Path | None = None
    """A CSV that gives flights their fixes and slots."""
    max_gate_hold_s: Seconds = 900.0
    """The longest that a departure is held on its stand. It stays longer only if it cannot get out."""
    late_weight: PositiveFloat = 4.0
    """The cost of a second by which a take-off misses its target."""
    taxi_out_weight: PositiveFloat = 1.0
    """The cost of a second of a departure's taxiing."""
    taxi_in_weight: PositiveFloat = 5.0
    """The cost of a second of an arrival's taxiing, which is both delay and fuel."""
    window_flights: int = Field(default=8, ge=1, le=200)
    """How many flights one taxi MILP moves. The others are frozen."""
    node_limit: PositiveInt = 100
    """For each taxi MILP. Unlike a time limit, it gives one result on any machine."""
