"""The airports that need no layout file."""

from functools import cache

from taxitrace.airport.build import build_airport
from taxitrace.airport.haneda import haneda_layout
from taxitrace.airport.model import Airport


def builtin_airport(code: str) -> Airport | None:
    """By ICAO or IATA code, in either case."""
    return haneda() if code.strip().upper() in ("RJTT", "HND") else None


@cache
def haneda() -> Airport:
    return build_airport(haneda_layout())
