"""How track files are read."""

from typing import Literal

from pydantic import Field

from taxitrace.common.section import Section
from taxitrace.files.settings import Encoding, TimeZone

Role = Literal[
    "time",
    "date",
    "flight_id",
    "aircraft_id",
    "aircraft_type",
    "latitude",
    "longitude",
    "position",
    "altitude",
    "groundspeed",
    "on_ground",
]


class TrackSettings(Section):
    columns: dict[Role, str] = Field(default_factory=dict)
    """Odd column names, as `latitude = "Y"`. A file without that name is read by the usual names."""

    timezone: TimeZone = None
    """The zone of times that state none, such as `UTC`. Default: the airport's."""

    day_first: bool | None = None
    """Whether 07/10/2021 is 7 October. Default: decide from the file, or stop."""

    encoding: Encoding = None
    """The encoding of text with no byte-order mark, such as `cp1251`. Default: detect it."""

    altitude_unit: Literal["ft", "m"] | None = None
    """Default: the unit in the column's name, metres in OpenSky state vectors, else feet."""

    speed_unit: Literal["kt", "m/s", "km/h", "mph"] | None = None
    """Default: the unit in the column's name, m/s in OpenSky state vectors, else knots."""

    max_file_mb: float = Field(default=20_000, gt=0)
    """The largest file that is read. The parts of a split archive count as one."""

    max_unpacked_mb: float = Field(default=200_000, gt=0)
    """The most that one compressed file or archive may unpack to."""

    max_json_mb: float = Field(default=500, gt=0)
    """The largest JSON file, or single object of a feed, unpacked. It is held in memory whole."""

    max_rows: int = Field(default=30_000_000, gt=0)
    """The most rows in all files together, after feeds are cropped to the airport."""
