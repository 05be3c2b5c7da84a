"""Adds runways first, since only a landing or a take-off counts as evidence, then stands and taxiways."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import polars as pl

from taxitrace.airport.additions import NAME_PREFIX, with_additions
from taxitrace.airport.model import Airport
from taxitrace.airport.raw import RawLine, RawStand
from taxitrace.extract.aircraft_tracks import AircraftTracks
from taxitrace.extract.mapping.runways import missing_runways
from taxitrace.extract.mapping.sightings import find_sightings
from taxitrace.extract.mapping.stands import missing_stands
from taxitrace.extract.mapping.taxiways import missing_links, missing_taxiways
from taxitrace.extract.settings import ExtractSettings
from taxitrace.extract.site import Site

# Each round matches the tracks again, since what was added brings more of them onto the map.
_MAX_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class MapUpdate:
    airport: Airport
    aircraft: dict[str, int] = field(default_factory=dict)  # how many used each addition, by its name


def update_map(points: pl.DataFrame, airport: Airport, settings: ExtractSettings) -> MapUpdate:
    site, aircraft = Site(airport, settings), dict[str, int]()
    tracks, names = AircraftTracks(points, site), _unused_names(airport)
    for _ in range(_MAX_ROUNDS):
        sightings = find_sightings(tracks, site)
        if runways := missing_runways(sightings, airport):
            airport = with_additions(airport, runways=[runway for runway, _ in runways])
            aircraft |= {each.name: users for each, users in runways}
        else:
            centrelines = missing_taxiways(sightings, site) or missing_links(sightings, site)
            lines = {RawLine(xy, next(names)): users for xy, users in centrelines}
            stands = {RawStand(next(names), xy): users for xy, users in missing_stands(sightings, site)}
            if not (lines or stands):
                break
            airport = with_additions(airport, lines=list(lines), stands=list(stands))
            aircraft |= {each.name: users for added in (lines, stands) for each, users in added.items()}
        site = Site(airport, settings)
    return MapUpdate(airport, aircraft)


def _unused_names(airport: Airport) -> Iterator[str]:
    used = {edge.name for edge in airport.edges} | airport.stand_by_name.keys()
    return (name for number in count(1) if (name := f"{NAME_PREFIX}{number}") not in used)
