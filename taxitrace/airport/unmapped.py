"""An airport that is known only by its code. That is all that a flight log needs."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from taxitrace.airport.builtin import builtin_airport
from taxitrace.airport.identity import find_airport, valid_code, valid_timezone
from taxitrace.airport.model import Airport, Projection
from taxitrace.common.errors import UserError


def unmapped_airport(source: str, timezone: str | None) -> Airport | None:
    """None if `source` is a layout file or a built-in airport, or is no known code and has no `timezone`."""
    if Path(source).is_file() or any(Path(source).glob("*.shp")) or builtin_airport(source):
        return None
    if known := find_airport(source):
        return bare_airport(known["icao"], valid_timezone(timezone or known["tz"]))
    with suppress(UserError):
        return bare_airport(valid_code(source), valid_timezone(timezone)) if timezone else None
    return None


def bare_airport(code: str, timezone: str) -> Airport:
    """It has no runway, stand or taxiway."""
    if known := find_airport(code):
        place = Projection(known["lat"], known["lon"])
        return Airport(code, known["name"], timezone, known["elevation"], place, np.empty((0, 2)), (), (), ())
    return Airport(code, code, timezone, 0.0, Projection(0.0, 0.0), np.empty((0, 2)), (), (), ())
