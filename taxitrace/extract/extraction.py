"""Points in; landings and take-offs with their runway, gate and route out."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.arrays import FloatArray, IntArray
from taxitrace.columns.movements import CROSSINGS, HOLDS, MOVEMENTS, POINT_OUTCOMES, REJECTS, ROUTE_LEGS
from taxitrace.extract.fixes import Quality, clean
from taxitrace.extract.ground import Movement
from taxitrace.extract.identity import Labels, split_into_tracks
from taxitrace.extract.records import Records
from taxitrace.extract.rejects import Reject
from taxitrace.extract.settings import ExtractSettings
from taxitrace.extract.site import Site
from taxitrace.extract.story import Story, tell


@dataclass(frozen=True, eq=False)
class Extraction:
    """The tables of `taxitrace.columns.movements`."""

    movements: pl.DataFrame  # by runway time
    route_legs: pl.DataFrame
    holds: pl.DataFrame
    crossings: pl.DataFrame
    rejects: pl.DataFrame
    point_outcomes: pl.DataFrame  # in the order of the points


def extract(points: pl.DataFrame, airport: Airport, settings: ExtractSettings | None = None) -> Extraction:
    """`points` has the columns of `taxitrace.columns.tracks.POINTS`, in any order of rows."""
    site = Site(airport, settings or ExtractSettings())
    records = Records(site)
    owners: list[tuple[str | None, str | None]] = [
        (None, None)
    ]  # movement and reject; duplicates have neither
    owner = np.zeros(len(points), dtype=np.int64)
    quality = np.full(len(points), Quality.DUPLICATE.value)
    altitude_ft = points["altitude_ft"].cast(pl.Float64).to_numpy()
    flight_ids, types = Labels(points["flight_id"]), Labels(points["aircraft_type"])
    addresses = Labels(points["aircraft_id"])

    tracks = split_into_tracks(points, airport.projection, site.settings.max_gap_s)
    for first, stop in pairwise(tracks.bounds.tolist()):
        point, time_s = tracks.point[first:stop], tracks.time_s[first:stop]
        fixes, quality[point] = clean(time_s, tracks.xy[first:stop], altitude_ft[point])
        aircraft_type = types.nearest(point, len(point) // 2)
        story = tell(fixes, aircraft_type, site) if len(fixes) else _far_away(time_s)
        part_of_row = _share_out(time_s, story)
        for number, part in enumerate([*story.parts, *story.interludes]):
            own = point[part_of_row == number]
            row = int(
                time_s.searchsorted(part.on_runway.time_s if isinstance(part, Movement) else part.start_s)
            )
            flight_id = flight_ids.nearest(point, row) or addresses.nearest(point, row)
            owner[own] = len(owners)
            if isinstance(part, Movement):
                owners.append((records.add_movement(part, flight_id, types.nearest(point, row)), None))
            else:
                owners.append((None, records.add_reject(part, flight_id, len(own))))

    owned = pl.DataFrame(owners, schema={"movement_id": pl.String, "reject_id": pl.String}, orient="row")[
        owner
    ]
    qualities = pl.Series("quality", [each.name.lower() for each in Quality]).gather(quality)
    return Extraction(
        records.frame(MOVEMENTS).sort("runway_time", "movement_id"),
        records.frame(ROUTE_LEGS).sort(ROUTE_LEGS.key),
        records.frame(HOLDS).sort(HOLDS.key),
        records.frame(CROSSINGS).sort(CROSSINGS.key),
        records.frame(REJECTS).sort("start_time", "reject_id"),
        POINT_OUTCOMES.conform(points.select("source", "line").with_columns(*owned, qualities)),
    )


def _far_away(time_s: FloatArray) -> Story:
    return Story([Reject("overflight", "Never came near the airport.", time_s[0], time_s[-1])], [])


def _share_out(time_s: FloatArray, story: Story) -> IntArray:
    """For each row the part that owns it, counting the interludes after the parts."""
    borders_s = [(earlier.end_s + later.start_s) / 2 for earlier, later in pairwise(story.parts)]
    part = np.searchsorted(np.maximum.accumulate(borders_s), time_s)
    for number, interlude in enumerate(story.interludes, len(story.parts)):
        part[(time_s >= interlude.start_s) & (time_s <= interlude.end_s)] = number
    return part
