"""How flight logs are read."""

from typing import Literal

from pydantic import Field

from taxitrace.common.section import Section
from taxitrace.files.settings import Encoding, TimeZone

Role = Literal[
    "flight_id",
    "callsign",
    "airline",
    "kind",
    "date",
    "scheduled_date",
    "runway",
    "stand",
    "aircraft_type",
    "aobt",
    "atot",
    "aldt",
    "aibt",
    "sobt",
    "sibt",
    "runway_time",
    "block_time",
    "scheduled_time",
    "origin",
    "destination",
    "route",
    "status",
    "cancelled",
    "de_iced",
    "airport",
    "simulated",
    "arrival_flight_id",
    "arrival_callsign",
    "arrival_date",
    "arrival_runway",
    "arrival_stand",
    "arrival_status",
    "departure_flight_id",
    "departure_callsign",
    "departure_date",
    "departure_runway",
    "departure_stand",
    "departure_status",
]


class FlightSettings(Section):
    columns: dict[Role, str] = Field(default_factory=dict)
    """Odd column names, as `aobt = "Pushed"`. A file without that name is read by the usual names."""

    timezone: TimeZone = None
    """The zone of times that state none, such as `UTC`. Default: the airport's."""

    day_first: bool | None = None
    """Whether 07/10/2021 is 7 October. Default: decide from the file, or stop."""

    encoding: Encoding = None
    """The encoding of text with no byte-order mark, such as `cp949`. Default: detect it."""
