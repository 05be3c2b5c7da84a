"""Gives the flights of a closed runway another one, as a controller would."""

from collections.abc import Callable, Collection

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import BoolArray
from taxitrace.forecast.flights import MOST_TURN_DEG, heading_deg
from taxitrace.forecast.studies.stands import off_own_route
from taxitrace.forecast.studies.traffic import LANDING_GAP_S
from taxitrace.forecast.trips import Journey
from taxitrace.simulate.ways import takeoff_m

IN_USE_S = 1800.0  # a runway is in use for this long before and after a movement on it
_LOAD_S = 600.0


def other_runways(
    flights: pl.DataFrame, displaced: BoolArray, known: Collection[str], may_use: Callable[[int, str], bool]
) -> list[str | None]:
    """By flight: its runway, or None for a displaced flight that no runway serves.

    A displaced flight takes a runway that faces the same way: one in use for its kind, or else for the other
    kind, or else any that is `known`. Among equals it takes the one with the fewest movements about then.
    """
    kind, time_s = flights["kind"].to_numpy(), flights["runway_s"].to_numpy()
    flown = flights["runway"].to_numpy().astype(object)
    given, names = flown.copy(), sorted({*known, *flown})
    for at in sorted(np.flatnonzero(displaced).tolist(), key=time_s.item):
        apart_s = np.abs(time_s - time_s[at])
        in_use, busy = apart_s <= IN_USE_S, given[apart_s <= _LOAD_S].tolist()
        tiers = set(flown[in_use & (kind == kind[at])]), set(flown[in_use])
        choices = (
            (name not in tiers[0], name not in tiers[1], busy.count(name), name)
            for name in names
            if not abs((heading_deg(name) - heading_deg(flown[at]) + 180) % 360 - 180) > MOST_TURN_DEG
            and may_use(at, name)
        )
        given[at] = min(choices, default=[None])[-1]
    return list(given)


def is_long_enough(airport: Airport, journey: Journey, runway: str) -> bool:
    """For the aircraft's type, or else no shorter than its own runway. An unmapped runway is."""
    own, other = (airport.directions.get(each) for each in (journey.runway, runway))
    needed_m = min(own.length_m if own else np.inf, takeoff_m(journey.aircraft_type))
    return other is None or other.length_m >= needed_m


def on_runways(flights: pl.DataFrame, runways: list[str | None]) -> pl.DataFrame:
    given = pl.Series(runways, dtype=pl.String)
    is_moved = given.ne_missing(flights["runway"])
    gap_s = pl.when(pl.lit(is_moved), kind="arrival").then(LANDING_GAP_S).otherwise("landing_gap_s")
    return off_own_route(flights, is_moved.to_numpy()).with_columns(runway=given, landing_gap_s=gap_s)
