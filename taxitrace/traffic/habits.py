"""What only the simulator needs of an airport's procedures: how flights vary, and how well it forecasts."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt

from taxitrace.common.section import Section

Kind = Literal["arrival", "departure"]
_Seconds = Annotated[float, Field(ge=0, le=7200)]
_Durations = Annotated[tuple[_Seconds, ...], Field(max_length=100)]
_Paces = Annotated[tuple[Annotated[float, Field(ge=0.1, le=20)], ...], Field(max_length=100)]
_Delays = Annotated[tuple[Annotated[float, Field(ge=-86400, le=86400)], ...], Field(max_length=100)]


class Scatter(Section):
    """Equally likely values: the mean of each tenth of the flights. An empty one was not learned."""

    departure_pace: _Paces = ()  # a flight's moving time over the fleet's on the usual route
    arrival_pace: _Paces = ()
    pushback_s: _Durations = ()
    engine_start_s: _Durations = ()
    line_up_s: _Durations = ()
    takeoff_roll_s: _Durations = ()
    departure_stop_s: _Durations = ()  # waits that no traffic explains
    arrival_stop_s: _Durations = ()
    off_block_delay_s: _Delays = ()  # after the scheduled departure
    landing_delay_s: _Delays = ()  # after the scheduled arrival


class Use(Section):
    """How often a runway was used with a stand."""

    kind: Kind
    runway: str
    stand: str | None = None
    flights: PositiveInt


class RunwayHabit(Section):
    """What a log shows of one kind on one runway, beyond the runway model and the unimpeded times."""

    kind: Kind
    runway: str
    landing_margin_s: _Seconds = 0.0  # that the tower leaves before a landing, beyond the least gap
    # By local hour: the mean wait that the runway's queue does not explain, such as for a slot.
    waits_s: Annotated[tuple[_Seconds, ...], Field(min_length=24, max_length=24)] = (0.0,) * 24


class Score(Section):
    """Of one method's taxi times for one kind, against the true ones."""

    method: Literal["simulator", "table"]
    kind: Kind
    flights: NonNegativeInt
    true_s: NonNegativeFloat  # their mean
    bias_s: float
    error_s: NonNegativeFloat  # the mean absolute error of a flight
    hourly_error_s: NonNegativeFloat | None = None  # of the mean of a runway's hour of ten flights or more
    covered: Annotated[float, Field(ge=0, le=1)] | None = None  # the share between `low_s` and `high_s`


class Habits(Section):
    scatter: Scatter = Scatter()
    uses: tuple[Use, ...] = ()
    runways: tuple[RunwayHabit, ...] = ()
    day_spread: Annotated[float, Field(ge=0, le=3)] = 0.0  # of a runway's delays, from one day to the next
    kept_out: tuple[date, ...] = ()  # of a trial fit, and then forecast
    scores: tuple[Score, ...] = ()
