"""Which runways are in use."""

import numpy as np

from taxitrace.airport.access import RunwayAccess
from taxitrace.airport.model import Airport, RunwayDirection
from taxitrace.errors import UserError
from taxitrace.simulate.pattern import Pattern

RunwaysInUse = dict[str, tuple[str, ...]]  # by "arrival" and "departure"

_COMPASS = ("north", "east", "south", "west")
_MOST_RUNWAYS = 4
_MIN_LENGTH_SHARE = 0.6  # of the longest runway
_MIN_HEADWIND_COSINE = 0.4


def choose_wind(
    airport: Airport, access: dict[str, RunwayAccess], pattern: Pattern, wind: str | None
) -> tuple[str, RunwaysInUse]:
    """The named configuration, or the airport's first."""
    named = {
        name: runways
        for name, runways in (airport.configurations or pattern.configurations).items()
        if all(runways.get(kind) and set(runways[kind]) <= set(access) for kind in ("arrival", "departure"))
    }
    winds = named or _along_longest_runway(airport, access)
    if not winds:
        raise UserError(
            f"No runway of {airport.code} has both an entry and an exit. "
            "See what the layout lacks with: taxitrace airport check"
        )
    for name, runways in winds.items():
        if wind is None or wind.lower() == name.lower():
            return name, runways
    raise UserError(f"{airport.code} has no wind called {wind!r}. Choose from: {', '.join(winds)}.")


def _along_longest_runway(airport: Airport, access: dict[str, RunwayAccess]) -> dict[str, RunwaysInUse]:
    """A wind from each end. The runways that face it take departures and arrivals by turns."""
    usable = [way for name, way in airport.directions.items() if access[name].entries and access[name].exits]
    usable.sort(key=lambda direction: -round(direction.length_m))
    winds = {}
    for longest in (direction for direction in usable if direction.runway == usable[0].runway):
        names = _facing(airport, usable, longest)
        quarter = round(np.degrees(np.arctan2(*longest.heading_xy)) / 90) % 4
        winds[_COMPASS[quarter]] = {"arrival": names[1::2] or names, "departure": names[::2]}
    return winds


def _facing(airport: Airport, usable: list[RunwayDirection], longest: RunwayDirection) -> tuple[str, ...]:
    chosen = [longest]
    for direction in usable:
        pavement = airport.runways[direction.runway].polygon()
        if (
            direction.heading_xy @ longest.heading_xy >= _MIN_HEADWIND_COSINE
            and direction.length_m >= _MIN_LENGTH_SHARE * longest.length_m
            and not any(pavement.intersects(airport.runways[other.runway].polygon()) for other in chosen)
        ):
            chosen.append(direction)
    return tuple(direction.name for direction in chosen[:_MOST_RUNWAYS])
