"""Points in; one cleaned track for each aircraft out, and the rows that belong to none."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from taxitrace.common.aircraft import is_vehicle
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.extract.caveats import WRONG_QUADRANT
from taxitrace.extract.cleaning import Quality, clean
from taxitrace.extract.copies import is_covered, same_place_pairs
from taxitrace.extract.identity import Labels, split_into_tracks
from taxitrace.extract.positions import Positions
from taxitrace.extract.rejects import Reject
from taxitrace.extract.site import Site
from taxitrace.tracks.vicinity import Box


@dataclass(frozen=True, eq=False)
class Rows:
    """Some of the points, in time order."""

    point: IntArray  # position in the input frame
    time_s: FloatArray
    xy: FloatArray

    def __getitem__(self, chosen: slice | BoolArray | IntArray) -> "Rows":
        return Rows(self.point[chosen], self.time_s[chosen], self.xy[chosen])

    def __add__(self, other: "Rows") -> "Rows":
        both = Rows(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))
        return both[np.argsort(both.time_s, kind="stable")]


@dataclass(frozen=True, eq=False)
class Track:
    rows: Rows
    own_rows: Rows  # without those that a copy has added: these name the flight
    positions: Positions
    aircraft_type: str | None


class AircraftTracks:
    def __init__(self, points: pl.DataFrame, site: Site) -> None:
        self._points, self._site = points, site
        self._altitude_ft = points["altitude_ft"].cast(pl.Float64).to_numpy()
        self._flight_ids, self._addresses, self._types = (
            Labels(points[name]) for name in ("flight_id", "aircraft_id", "aircraft_type")
        )
        self.quality = np.full(len(points), Quality.DUPLICATE.value)  # by point
        self.set_aside: list[tuple[Reject, Rows]] = []
        split, self._displaced = split_into_tracks(points, self._without_wrong_quadrants(), site)
        rows = Rows(split.point, split.time_s, split.xy)
        self.tracks = [self._cleaned(rows[slice(*span)]) for span in pairwise(split.bounds.tolist())]
        self._merge_copies()

    def flight_id(self, rows: Rows, time_s: float) -> str | None:
        row = int(rows.time_s.searchsorted(time_s))
        return self._flight_ids.around(rows.point, rows.time_s, row) or self._addresses.around(
            rows.point, rows.time_s, row
        )

    def aircraft(self, track: Track) -> str:
        """Its transponder's address, or else its callsign."""
        rows = track.own_rows
        address = self._addresses.around(rows.point, rows.time_s, 0)
        return (address or self.flight_id(rows, rows.time_s[0]) or "").upper()

    def aircraft_type(self, track: Track, time_s: float) -> str | None:
        rows = track.own_rows
        row = int(rows.time_s.searchsorted(time_s))
        return self._types.around(rows.point, rows.time_s, row) or track.aircraft_type

    def _cleaned(self, rows: Rows) -> Track:
        self.quality[rows.point] = Quality.OUTLIER.value
        is_displaced = self._displaced[rows.point]
        true = rows[~is_displaced] if is_displaced.any() else rows
        positions, self.quality[true.point] = clean(true.time_s, true.xy, self._altitude_ft[true.point])
        return Track(rows, rows, positions, self._types.around(rows.point, rows.time_s, len(rows.point) // 2))

    def _without_wrong_quadrants(self) -> BoolArray:
        """Sets aside the rows that lie 90° from the airport, of aircraft that are also seen at it."""
        box, position = Box.around(self._site.airport), (pl.col("latitude"), pl.col("longitude"))
        kept = np.ones(len(self._points), dtype=bool)
        sender = pl.coalesce("aircraft_id", "flight_id")
        rows = self._points.with_row_index().filter(box.is_a_quadrant_off(*position))
        if rows.is_empty():
            return kept
        at_airport = self._points.select(sender.filter(box.contains(*position)).unique().implode())
        rows = rows.filter(sender.is_in(at_airport.to_series())).sort("time", "index")
        visit = (pl.col("time").diff().dt.total_seconds() > self._site.settings.max_gap_s).cum_sum()
        detail = "Its positions lie 90° from the rest of its track: they were decoded in the wrong quadrant."
        for own in rows.with_columns(sender=sender, visit=visit.over(sender).fill_null(0)).partition_by(
            "sender", "visit"
        ):
            point, time_s = (
                own["index"].to_numpy().astype(np.int64),
                own["time"].dt.epoch("us").to_numpy() / 1e6,
            )
            kept[point], self.quality[point] = False, Quality.FAR.value
            unplaced = Rows(point, time_s, np.full((len(point), 2), np.nan))
            self.set_aside.append((Reject(WRONG_QUADRANT, detail, time_s[0], time_s[-1]), unplaced))
        return kept

    def _merge_copies(self) -> None:
        """A copy fills the silences of its original. Its other rows are set aside."""
        # A tug is in the same place as the aircraft that it tows.
        numbers = [number for number, track in enumerate(self.tracks) if not is_vehicle(track.aircraft_type)]
        pairs = [
            sorted((numbers[one], numbers[other]), key=self._precedence)
            for one, other in same_place_pairs([self.tracks[number].positions for number in numbers])
        ]
        merged_into: dict[int, int] = {}
        for copy in sorted({copy for _, copy in pairs}, key=self._precedence):
            originals = sorted({merged_into.get(one, one) for one, other in pairs if other == copy})
            self._merge(self.tracks[copy], originals)
            merged_into[copy] = originals[0]
        self.tracks = [track for number, track in enumerate(self.tracks) if number not in merged_into]

    def _precedence(self, number: int) -> tuple[bool, bool, int, int]:
        """The original comes first. readsb marks an address that is not the aircraft's own with `~`."""
        track = self.tracks[number]
        address = self._points["aircraft_id"][int(track.own_rows.point[0])] or ""
        return address.startswith("~"), not track.aircraft_type, -len(track.own_rows.point), number

    def _merge(self, copy: Track, originals: list[int]) -> None:
        time_s, tracks = copy.rows.time_s, [self.tracks[number] for number in originals]
        repeated = np.any([is_covered(track.positions, time_s) for track in tracks], axis=0)
        name = self.flight_id(tracks[0].own_rows, time_s[0]) or "a flight with no id"
        detail = f"Was in the same place as {name} at the same time."
        self.set_aside.append((Reject("duplicate", detail, *time_s[repeated][[0, -1]]), copy.rows[repeated]))
        away_s = [np.maximum(each.rows.time_s[0] - time_s, time_s - each.rows.time_s[-1]) for each in tracks]
        for index, (number, track) in enumerate(zip(originals, tracks, strict=True)):
            filled = self._cleaned(track.rows + copy.rows[~repeated & (np.argmin(away_s, axis=0) == index)])
            aircraft_type = track.aircraft_type or copy.aircraft_type
            self.tracks[number] = replace(filled, own_rows=track.own_rows, aircraft_type=aircraft_type)
