"""Points in; landings and take-offs with their runway, gate and route out."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.airside import RUNWAY_OCCUPANCY
from taxitrace.columns.movements import CROSSINGS, HOLDS, MOVEMENTS, POINT_OUTCOMES, REJECTS, ROUTE_LEGS
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.extract.aircraft_tracks import AircraftTracks, Track
from taxitrace.extract.bridging import step_costs
from taxitrace.extract.cleaning import Quality
from taxitrace.extract.facts import with_wake_groups
from taxitrace.extract.ground import Movement
from taxitrace.extract.records import Records
from taxitrace.extract.rejects import Reject, cut_off
from taxitrace.extract.segmentation import Segmentation, segment_track
from taxitrace.extract.settings import ExtractSettings
from taxitrace.extract.site import Site

_SAME_MOVEMENT_S = 35.0


@dataclass(frozen=True, eq=False)
class Extraction:
    """The tables of `taxitrace.columns.movements`, and `runway_occupancy`."""

    movements: pl.DataFrame  # by runway time
    route_legs: pl.DataFrame
    holds: pl.DataFrame
    crossings: pl.DataFrame
    runway_occupancy: pl.DataFrame
    rejects: pl.DataFrame
    point_outcomes: pl.DataFrame  # in the order of the points
    points: pl.DataFrame  # the time, place and quality of each, and its movement: what the checker reads


@dataclass(eq=False)
class _Claim:
    """A movement or a reject, and the points that it accounts for."""

    part: Movement | Reject
    point: IntArray
    flight_id: str | None
    aircraft_type: str | None
    track_s: FloatArray  # when its whole track starts and ends


def extract(points: pl.DataFrame, airport: Airport, settings: ExtractSettings | None = None) -> Extraction:
    """`points` has the columns of `taxitrace.columns.tracks.POINTS`, in any order of rows."""
    site = Site(airport, settings or ExtractSettings())
    claims, quality = _explain_tracks(points, site)
    _reject_second_sightings(claims)

    records = Records(site)
    owners: list[tuple[str | None, str | None]] = [(None, None)]  # a duplicate row has no movement or reject
    owner = np.zeros(len(points), dtype=np.int64)
    for claim in claims:
        owner[claim.point] = len(owners)
        if isinstance(claim.part, Movement):
            owners.append((records.add_movement(claim.part, claim.flight_id, claim.aircraft_type), None))
        else:
            owners.append((None, records.add_reject(claim.part, claim.flight_id, len(claim.point))))
    ids = pl.DataFrame(owners, schema={"movement_id": pl.String, "reject_id": pl.String}, orient="row")
    qualities = pl.Series("quality", [each.name.lower() for each in Quality]).gather(quality)
    outcomes = POINT_OUTCOMES.conform(points.select("source", "line").with_columns(*ids[owner], qualities))
    movements = records.frame(MOVEMENTS).sort("runway_time", "movement_id")
    occupancy_s = (pl.col("end_time") - pl.col("start_time")).dt.total_seconds(fractional=True)
    occupancy = records.frame(RUNWAY_OCCUPANCY).with_columns(occupancy_s=occupancy_s)
    return Extraction(
        movements,
        records.frame(ROUTE_LEGS).sort(ROUTE_LEGS.key),
        records.frame(HOLDS).sort(HOLDS.key),
        records.frame(CROSSINGS).sort(CROSSINGS.key),
        with_wake_groups(occupancy, movements).sort(RUNWAY_OCCUPANCY.key),
        records.frame(REJECTS).sort("start_time", "reject_id"),
        outcomes,
        points.hstack(outcomes.drop("source", "line")),
    )


def _explain_tracks(points: pl.DataFrame, site: Site) -> tuple[list[_Claim], IntArray]:
    """What each track was, and the `Quality` of each point."""
    found = AircraftTracks(points, site)
    claims = []
    starts_s = sorted(track.rows.time_s[0] for track in found.tracks)[:2]
    ends_s = sorted(track.rows.time_s[-1] for track in found.tracks)[-2:]
    for track, segmented in zip(found.tracks, segment_all(found.tracks, site), strict=True):
        time_s = track.rows.time_s
        segmentation = segmented or _far_away(time_s)
        part_of_row = _share_out(time_s, segmentation)
        for number, part in enumerate([*segmentation.parts, *segmentation.interludes]):
            at_s = part.on_runway.time_s if isinstance(part, Movement) else part.start_s
            judged = part if isinstance(part, Movement) else cut_off(part, starts_s, ends_s)
            names = found.flight_id(track.own_rows, at_s), found.aircraft_type(track, at_s)
            claims.append(_Claim(judged, track.rows.point[part_of_row == number], *names, time_s[[0, -1]]))
    for reject, rows in found.set_aside:
        flight_id = found.flight_id(rows, reject.start_s)
        claims.append(_Claim(reject, rows.point, flight_id, None, rows.time_s[[0, -1]]))
    return claims, found.quality


def segment_all(found: list[Track], site: Site) -> list[Segmentation | None]:
    """Tracks with holes are matched a second time, once it is known which ways the aircraft here take."""
    tracks = [(track.positions, track.aircraft_type) for track in found]
    segmentations = [segment_track(*track, site) if len(track[0]) else None for track in tracks]
    taxiing = [
        (number, part.taxiing)
        for number, segmentation in enumerate(segmentations)
        for part in (segmentation.parts if segmentation else ())
        if isinstance(part, Movement) and part.taxiing
    ]
    if with_holes := {number for number, each in taxiing if each.unseen.any()}:
        seen_arcs = (each.seen_arcs() for _, each in taxiing)
        site.step_costs = step_costs(site.airport, site.network.cost_per_m, seen_arcs)
    for number in with_holes:
        segmentations[number] = segment_track(*tracks[number], site)
    return segmentations


def _reject_second_sightings(claims: list[_Claim]) -> None:
    """A track that breaks on the runway shows one movement twice. The part with more taxiing stands."""
    timed = [(claim.part, claim) for claim in claims if isinstance(claim.part, Movement)]
    timed.sort(key=lambda each: (each[0].run.direction.name, each[0].run.kind, each[0].on_runway.time_s))
    for pair in pairwise(timed):
        (earlier, one), (later, other) = pair
        alike = (earlier.run.direction, earlier.run.kind) == (later.run.direction, later.run.kind)
        in_turn = min(one.track_s[1], other.track_s[1]) <= max(one.track_s[0], other.track_s[0])
        one_aircraft = in_turn or one.flight_id == other.flight_id
        if alike and one_aircraft and later.on_runway.time_s - earlier.on_runway.time_s <= _SAME_MOVEMENT_S:
            (movement, claim), (_, kept) = sorted(
                pair, key=lambda each: each[0].taxiing.route.length_m if each[0].taxiing else 0.0
            )
            detail = (
                f"Another part of the {movement.run.kind.value} of {kept.flight_id or 'a flight with no id'}."
            )
            claim.part = Reject("duplicate", detail, movement.start_s, movement.end_s)


def _far_away(time_s: FloatArray) -> Segmentation:
    return Segmentation([Reject("overflight", "Never came near the airport.", time_s[0], time_s[-1])], [])


def _share_out(time_s: FloatArray, segmentation: Segmentation) -> IntArray:
    """For each row the part that owns it, counting the interludes after the parts."""
    borders_s = [(earlier.end_s + later.start_s) / 2 for earlier, later in pairwise(segmentation.parts)]
    part = np.searchsorted(np.maximum.accumulate(borders_s), time_s)
    for number, interlude in enumerate(segmentation.interludes, len(segmentation.parts)):
        part[(time_s >= interlude.start_s) & (time_s <= interlude.end_s)] = number
    return part
