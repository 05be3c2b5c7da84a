"""Which runways are in use."""

import numpy as np

from taxitrace.airport.access import RunwayAccess
from taxitrace.airport.model import Airport, RunwayDirection
from taxitrace.common.errors import UserError
from taxitrace.simulate.pattern import Pattern

RunwaysInUse = dict[str, tuple[str, ...]]  # by "arrival" and "departure"

_COMPASS = ("north", "east", "south", "west")
_MOST_RUNWAYS = 4
_MIN_LENGTH_SHARE = 0.6  # of the longest runway
_MIN_HEADWIND_COSINE = 0.6


def choose_wind(
    airport: Airport, access: dict[str, RunwayAccess], pattern: Pattern, wind: str | None
) -> tuple[str, RunwaysInUse]:
    """The named configuration, or the airport's first."""
    named = {
        name: runways
        for name, runways in (airport.configurations or pattern.configurations).items()
        if all(runways.get(kind) and set(runways[kind]) <= set(access) for kind in ("arrival", "departure"))
    }
    winds = named or _derived_winds(airport, access)
    if not winds:
        raise UserError(
            f"{airport.code} has no runways that can be both entered and left. "
            "See what the layout lacks with: taxitrace airport check"
        )
    for name, runways in winds.items():
        if wind is None or wind.lower() == name.lower():
            return name, runways
    raise UserError(f"{airport.code} has no wind called {wind!r}. Choose from: {', '.join(winds)}.")


def _derived_winds(airport: Airport, access: dict[str, RunwayAccess]) -> dict[str, RunwaysInUse]:
    """A wind from each end of the long runway that can be used together with most others."""
    usable = [
        driving_path
        for name, driving_path in airport.directions.items()
        if access[name].entries or access[name].exits
    ]
    usable.sort(key=lambda driving_path: -round(driving_path.length_m))
    usable = [
        driving_path
        for driving_path in usable
        if driving_path.length_m >= _MIN_LENGTH_SHARE * usable[0].length_m
    ]
    uses = {main: _shared_out(_facing(airport, usable, main), access) for main in usable}
    uses = {main: runways for main, runways in uses.items() if all(runways.values())}
    best = max(uses, key=lambda main: len({*uses[main]["arrival"], *uses[main]["departure"]}), default=None)
    return {
        _COMPASS[round(np.degrees(np.arctan2(*main.heading_xy)) / 90) % 4]: runways
        for main, runways in uses.items()
        if best and main.runway == best.runway
    }


def _facing(airport: Airport, usable: list[RunwayDirection], main: RunwayDirection) -> list[str]:
    """The main runway, and those that face its wind and intersect neither it nor each other."""
    chosen = [main]
    for driving_path in usable:
        pavement = airport.runways[driving_path.runway].polygon()
        intersects = any(pavement.intersects(airport.runways[other.runway].polygon()) for other in chosen)
        if driving_path.heading_xy @ main.heading_xy >= _MIN_HEADWIND_COSINE and not intersects:
            chosen.append(driving_path)
    return [driving_path.name for driving_path in chosen[:_MOST_RUNWAYS]]


def _shared_out(names: list[str], access: dict[str, RunwayAccess]) -> RunwaysInUse:
    """Each runway serves one kind, as evenly as its entries and exits allow. A lone one serves both."""
    landing = [name for name in names if not access[name].entries]
    leaving = [name for name in names if not access[name].exits]
    either = [name for name in names if name not in landing + leaving]
    for name in either:
        (leaving if len(leaving) <= len(landing) else landing).append(name)
    return {"arrival": tuple(landing or either), "departure": tuple(leaving or either)}
