"""Which rows are one aircraft's unbroken track. Ids are shared, reused and changed, so they do not say."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from taxitrace.airport.model import Projection
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.extract.duplicate_ids import split_duplicate_ids
from taxitrace.extract.recurring_offset import recurring_offsets
from taxitrace.extract.site import Site

_SAME_PLACE_M = 50.0
_MAX_SILENT_STAY_S = 1800.0
_RENAME_GAP_S = 15.0
_RENAME_DISTANCE_M = 20.0
_RENAME_SPEED_M_S = 2.0
_RENAME_SLACK = 0.3  # of the way that it would have gone on
_SPEED_ROWS = 4
_FAR_APART_DEG = 0.003
_MIN_SWITCHES = 20
_VOTE_WITHIN_S = 60.0
_FEWEST_VOTES = 3


@dataclass(frozen=True, eq=False)
class TrackRows:
    """The points without duplicates, by track and then by time."""

    point: IntArray  # position in the input frame
    time_s: FloatArray  # since 1970
    xy: FloatArray
    bounds: IntArray  # track k is rows bounds[k] to bounds[k + 1]


class Labels:
    """A text column of the points, which may be empty in any row."""

    def __init__(self, column: pl.Series) -> None:
        counts, text = column.cast(pl.String).fill_null("").rle().struct.unnest()
        self._texts = ["", *text.filter(text != "").unique()]
        self._codes = text.cast(pl.Enum(self._texts)).to_physical().to_numpy().repeat(counts.to_numpy())

    def around(self, point: IntArray, time_s: FloatArray, row: int) -> str | None:
        """The commonest text around a track's row, so that a stray message renames nothing."""
        codes = self._codes[point]
        given = np.flatnonzero(codes)
        if not len(given):
            return None
        if codes[given].min() == codes.max():
            return str(self._texts[codes.max()])
        away_s = np.abs(time_s[given] - time_s[min(row, len(point) - 1)])
        count = max(_FEWEST_VOTES, int((away_s <= _VOTE_WITHIN_S).sum()))
        votes = codes[given[np.argsort(away_s, kind="stable")[:count]]]
        return str(self._texts[Counter(votes.tolist()).most_common(1)[0][0]])  # a tie goes to the nearest


def split_into_tracks(points: pl.DataFrame, wanted: BoolArray, site: Site) -> tuple[TrackRows, BoolArray]:
    """The tracks of the `wanted` points, and which of all the points a recurring offset has displaced."""
    projection, max_gap_s = site.airport.projection, site.settings.max_gap_s
    displaced = np.zeros(len(points), dtype=bool)
    if not wanted.any():
        return TrackRows(
            np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 2)), np.zeros(1, np.int64)
        ), displaced
    rows = _sorted_without_duplicates(points, wanted)
    point = rows["point"].to_numpy().astype(np.int64)
    time_s = rows["time"].dt.epoch("us").to_numpy() / 1e6
    xy = _project(rows["latitude"].to_numpy(), rows["longitude"].to_numpy(), projection)

    new_id = _changes(rows["sender"].to_numpy())
    new_id[1:] |= np.diff(time_s) > max(_MAX_SILENT_STAY_S, max_gap_s)
    offsets = recurring_offsets(time_s, xy, _bounds(new_id), site)
    xy, displaced[point] = xy - offsets, offsets.any(axis=1)
    aircraft = split_duplicate_ids(
        time_s, xy, _bounds(new_id), points["aircraft_id"].is_not_null().to_numpy()[point]
    )
    order = np.argsort(aircraft, kind="stable")
    point, time_s, xy = point[order], time_s[order], xy.take(order, axis=0)

    starts = _changes(aircraft[order])
    silent = np.flatnonzero(np.diff(time_s) > max_gap_s)
    starts[silent + 1] |= np.hypot(*(xy[silent + 1] - xy[silent]).T) > _SAME_PLACE_M
    return _join_renamed(TrackRows(point, time_s, xy, _bounds(starts)), points), displaced


def _sorted_without_duplicates(points: pl.DataFrame, wanted: BoolArray) -> pl.DataFrame:
    """The sender is the transponder where the file names it, as that outlasts a change of callsign."""
    address = pl.col("aircraft_id")
    rows = points.select("time", "latitude", "longitude", "flight_id", address).with_row_index("point")
    rows = rows.filter(wanted)
    if 0 < rows["aircraft_id"].null_count() < len(rows):
        borrowed = address.forward_fill().backward_fill().over("flight_id", order_by="time")
        rows = rows.with_columns(
            pl.coalesce(address, pl.when(pl.col("flight_id").is_not_null()).then(borrowed))
        )
    key = ["sender", "time", "latitude", "longitude"]
    sender = _numbered(pl.coalesce(address, "flight_id", pl.lit("")))
    rows = rows.select("point", *key[1:], sender=sender, callsign=_numbered(pl.col("flight_id")))
    rows = rows.sort(*key, "point")
    if len(shared := _shared_addresses(rows)):
        own = pl.when(pl.col("sender").is_in(shared.implode())).then("callsign")
        rows = rows.with_columns(sender=pl.struct("sender", own).rank("dense")).sort(*key, "point")
    return rows.filter(pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift())))


def _numbered(names: pl.Expr) -> pl.Expr:
    """In alphabetical order, whatever their case: SBS logs have addresses in capitals, and JSON does not."""
    distinct = names.drop_nulls().unique().sort()
    numbers = distinct.str.to_uppercase().rank("dense")
    return names.replace_strict(distinct, numbers, default=None, return_dtype=pl.Int64)


def _shared_addresses(rows: pl.DataFrame) -> pl.Series:
    """Those that several callsigns use at once and far apart, as with a placeholder such as 000000."""
    step = pl.col("sender", "callsign", "time", "latitude", "longitude").diff()
    switches = rows.select(step, address="sender").filter(
        pl.col("sender") == 0,
        pl.col("callsign") != 0,
        pl.col("time").dt.total_seconds() <= _RENAME_GAP_S,
        pl.max_horizontal(pl.col("latitude", "longitude").abs()) > _FAR_APART_DEG,
    )
    return switches.group_by("address").len().filter(pl.col("len") >= _MIN_SWITCHES)["address"]


def _project(latitude: FloatArray, longitude: FloatArray, projection: Projection) -> FloatArray:
    moved = _changes(latitude) | _changes(longitude)
    xy = projection.to_metres(latitude[moved], longitude[moved])
    return np.asarray(xy.take(moved.cumsum() - 1, axis=0))


def _changes(values: FloatArray | IntArray) -> BoolArray:
    return np.concatenate([[True], values[1:] != values[:-1]])


def _bounds(starts: BoolArray) -> IntArray:
    return np.append(np.flatnonzero(starts), len(starts))


def _join_renamed(rows: TrackRows, points: pl.DataFrame) -> TrackRows:
    """Join a track to the one that starts where and when it ends: the same aircraft under a new callsign."""
    first, last = rows.bounds[:-1], rows.bounds[1:] - 1
    facts = points.select("aircraft_id", "aircraft_type")
    at_start, at_end = (
        facts[rows.point[ends]].select(pl.all().str.to_uppercase()).rows() for ends in (first, last)
    )
    by_start = np.argsort(rows.time_s[first], kind="stable")
    windows = np.searchsorted(rows.time_s[first][by_start], rows.time_s[last, None] + [1e-3, _RENAME_GAP_S])
    head = np.arange(len(first))
    earlier = np.maximum(last - _SPEED_ROWS, first)
    span_s = (rows.time_s[last] - rows.time_s[earlier]).clip(1)
    velocity = (rows.xy[last] - rows.xy[earlier]) / span_s[:, None]
    for old in by_start:
        for new in by_start[slice(*windows[old])]:
            gap_s = rows.time_s[first[new]] - rows.time_s[last[old]]
            ahead = velocity[old] * gap_s
            reach_m = _RENAME_DISTANCE_M + _RENAME_SPEED_M_S * gap_s + _RENAME_SLACK * np.hypot(*ahead)
            near = np.hypot(*(rows.xy[first[new]] - rows.xy[last[old]] - ahead)) <= reach_m
            differ = any(a and b and a != b for a, b in zip(at_end[old], at_start[new], strict=True))
            if near and not differ and head[new] == new:
                head[new] = head[old]
                break
    if (head == np.arange(len(head))).all():
        return rows
    track = np.repeat(head, np.diff(rows.bounds))
    order = np.lexsort((rows.time_s, track))
    return TrackRows(rows.point[order], rows.time_s[order], rows.xy[order], _bounds(_changes(track[order])))
