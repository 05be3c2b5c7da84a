"""What the tracks show against one version of the map."""

from dataclasses import dataclass

from taxitrace.extract.aircraft_tracks import AircraftTracks
from taxitrace.extract.extraction import segment_all
from taxitrace.extract.ground import Movement
from taxitrace.extract.positions import Positions
from taxitrace.extract.site import Site
from taxitrace.extract.unmapped_runways import Roll


@dataclass(frozen=True, eq=False)
class Sighting:
    """One track that landed or took off. Nothing else is evidence, so vehicles add nothing."""

    aircraft: str  # the same for each visit, so that one faulty transponder counts once
    positions: Positions
    movements: list[Movement]
    unmapped_rolls: list[Roll]


def find_sightings(found: AircraftTracks, site: Site) -> list[Sighting]:
    sightings = []
    for track, segmentation in zip(found.tracks, segment_all(found.tracks, site), strict=True):
        if segmentation:
            movements = [part for part in segmentation.parts if isinstance(part, Movement)]
            if movements or segmentation.unmapped_rolls:
                sightings.append(
                    Sighting(found.aircraft(track), track.positions, movements, segmentation.unmapped_rolls)
                )
    return sightings
