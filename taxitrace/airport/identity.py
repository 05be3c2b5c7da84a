"""An airport's code, name, elevation and time zone, from its position."""

import re
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import airportsdata
import numpy as np

from taxitrace.common.errors import UserError

_SAME_AIRPORT_M = 5_000.0
_SAME_TIMEZONE_M = 200_000.0


@dataclass(frozen=True)
class Identity:
    code: str
    name: str
    timezone: str
    elevation_ft: float


@cache
def _directory() -> dict[str, airportsdata.Airport]:
    return airportsdata.load("ICAO")


def find_airport(code: str) -> airportsdata.Airport | None:
    """Look up an ICAO or IATA code."""
    code = code.strip().upper()
    by_iata = (entry for entry in _directory().values() if code and entry["iata"] == code)
    return _directory().get(code) or next(by_iata, None)


def valid_code(code: str) -> str:
    """The code names folders and files, so it is kept plain."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{1,15}", code):
        raise UserError(f"{code!r} is not an airport code. Give 2 to 16 letters or digits, such as LFPO.")
    return code.upper()


def valid_timezone(timezone: str) -> str:
    try:
        ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise UserError(
            f"{timezone!r} is not a time zone. Give an IANA name, such as Europe/Paris."
        ) from None
    return timezone


def identify(
    latitude: float,
    longitude: float,
    code: str | None,
    name: str | None,
    timezone: str | None,
    elevation_ft: float | None,
) -> Identity:
    """Fill in whatever is None."""
    if not (code and name and timezone) or elevation_ft is None:
        entry, gap_m = _nearest(latitude, longitude, code)
        here = entry if gap_m <= _SAME_AIRPORT_M else None
        code = code or (here["icao"] if here else None)
        timezone = timezone or (entry["tz"] if gap_m <= _SAME_TIMEZONE_M else None)
        if not code or not timezone:
            raise UserError(
                f"No known airport lies at latitude {latitude:.4f}, longitude {longitude:.4f}. "
                "If that is right, name it: taxitrace airport import FILE --code CODE --timezone ZONE."
            )
        name = name or (here["name"] if here else code)
        elevation_ft = float(entry["elevation"]) if elevation_ft is None else elevation_ft
    return Identity(valid_code(code), name, valid_timezone(timezone), elevation_ft)


def _nearest(latitude: float, longitude: float, code: str | None) -> tuple[airportsdata.Airport, float]:
    entries = list(_directory().values())
    latitudes, longitudes = np.array([(entry["lat"], entry["lon"]) for entry in entries]).T
    east = ((longitudes - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    gaps_m = 111_200 * np.hypot(east, latitudes - latitude)

    def rank(index: int) -> tuple[bool, float]:
        # A heliport or a club's airfield may lie nearer the middle than the airport's own reference point.
        return entries[index]["icao"] != code, gaps_m[index] * (1 if entries[index]["iata"] else 3)

    index = min(np.flatnonzero(gaps_m <= _SAME_AIRPORT_M).tolist(), key=rank, default=int(gaps_m.argmin()))
    return entries[index], float(gaps_m[index])
