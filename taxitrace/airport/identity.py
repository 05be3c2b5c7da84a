"""An airport's code, name, elevation and time zone: looked up by its code, or else by its position."""

import re
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import airportsdata
import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError

_SAME_AIRPORT_M = 5_000.0
_SAME_TIMEZONE_M = 200_000.0
# For these countries airportsdata has mostly written 50°27'36" as 50.2736, which is up to 42 km off.
_SEXAGESIMAL_COUNTRIES = ("BE", "LU")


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
    """Fill in whatever is None. The position is the map's own, and is trusted over the directory's."""
    if not (code and name and timezone) or elevation_ft is None:
        named = find_airport(code or "")
        if named and _gaps_m([named], latitude, longitude)[0] <= _SAME_TIMEZONE_M:
            entry, gap_m = named, 0.0
        else:
            entry, gap_m = _nearest(latitude, longitude)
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


def _nearest(latitude: float, longitude: float) -> tuple[airportsdata.Airport, float]:
    entries = list(_directory().values())
    gaps_m = _gaps_m(entries, latitude, longitude)

    def rank(index: int) -> float:
        # A heliport or a club's airfield may lie nearer the middle than the airport's own reference point.
        return float(gaps_m[index] * (1 if entries[index]["iata"] else 3))

    index = min(np.flatnonzero(gaps_m <= _SAME_AIRPORT_M).tolist(), key=rank, default=int(gaps_m.argmin()))
    return entries[index], float(gaps_m[index])


def _gaps_m(entries: list[airportsdata.Airport], latitude: float, longitude: float) -> FloatArray:
    """How far each entry lies from a position. An entry that may be sexagesimal is read both ways."""
    written = np.array([(entry["lat"], entry["lon"]) for entry in entries])
    minutes, seconds = np.divmod((written % 1 * 10_000).round(), 100)
    is_doubtful = np.array([[entry["country"] in _SEXAGESIMAL_COUNTRIES] for entry in entries])
    reread = np.where(is_doubtful, np.floor(written) + minutes / 60 + seconds / 3600, written)
    latitudes, longitudes = np.array([written, reread]).T
    east = ((longitudes - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    return np.asarray(111_200 * np.hypot(east, latitudes - latitude).min(axis=1))
