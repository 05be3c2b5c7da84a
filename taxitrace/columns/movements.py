"""Tables that extraction gives."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.tracks import LINE, SOURCE

MOVEMENT_ID = Column("movement_id", pl.String, "The same in every run, and unique in an airport's lake.")
FLIGHT_ID = Column("flight_id", pl.String, "The file's own id: the callsign where there is one.")

MOVEMENTS = Table(
    "movements",
    "landing or take-off",
    ("movement_id",),
    (
        MOVEMENT_ID,
        FLIGHT_ID,
        Column("kind", pl.String, "`arrival` or `departure`."),
        Column("aircraft_type", pl.String, "ICAO type designator, if known."),
        Column("runway", pl.String, "The direction used, such as `34L`."),
        Column("gate", pl.String, "The stand. Null when no stand is near the track's end."),
        Column("start_time", INSTANT, "Off-block, or first seen moving; for an arrival, touchdown."),
        Column("runway_time", INSTANT, "Touchdown, or the start of the take-off roll."),
        Column("end_time", INSTANT, "In-block, or last seen moving; for a departure, the end of the roll."),
        Column("taxi_distance_m", pl.Float64, "Off-block to the roll, or leaving the runway to in-block."),
        Column("taxi_time_s", pl.Float64, "Over the same stretch as the distance."),
        Column("route", pl.String, "Taxiway names in order, separated by spaces."),
        Column("complete", pl.Boolean, "Seen at the runway, and leaving or reaching its stand."),
        Column("runway_exit_time", INSTANT, "When an arrival left the runway's pavement."),
        Column(
            "runway_offset_m",
            pl.Float64,
            "How far down the runway it began its roll; negative before the mapped start. For an arrival, "
            "an assumed touchdown point, mostly 450 m. `runway_occupancy` has the measured one.",
        ),
        Column("runway_access", pl.String, "The taxiway by which it entered or left the runway."),
        Column("pushback_s", pl.Float64, "Off-block to the end of the push. Null without a pushback."),
        Column("engine_start_s", pl.Float64, "The end of the push to taxiing forward."),
        Column("hold_s", pl.Float64, "Time lost in stops and crawling: the sum of its `holds`."),
        Column("queue_s", pl.Float64, "The part of `hold_s` spent queueing for take-off."),
        Column("runway_crossings", pl.Int64, "How many runways it crossed."),
        Column("match_error_m", pl.Float64, "Median distance from the track to the matched route."),
        Column("off_map_m", pl.Float64, "The part of the distance that is on no mapped line."),
        Column("unseen_m", pl.Float64, "The part of the distance that bridges holes in the track: a guess."),
        Column("unseen_s", pl.Float64, "The time spent in those holes, moving or not."),
    ),
)

ROUTE_LEGS = Table(
    "route_legs",
    "stretch of a movement's route on one edge or off the map; each starts where the last ended",
    ("movement_id", "leg"),
    (
        MOVEMENT_ID,
        Column("leg", pl.Int64, "Position in the route, from 0."),
        Column("edge", pl.Int64, "The edge's index in the day's layout. Null off the map."),
        Column("from_m", pl.Float64, "Where the leg starts, along the edge's line."),
        Column("to_m", pl.Float64, "Where it ends: less than `from_m` against the line's direction."),
        Column("length_m", pl.Float64, "A movement's legs sum to its `taxi_distance_m`."),
        Column("pushback", pl.Boolean, "Moved by the tug."),
        Column("start_time", INSTANT, "When the aircraft entered the leg."),
        Column("end_time", INSTANT, "When it left."),
        Column("x_m", pl.List(pl.Float64), "The leg's line, east of the airport's reference point."),
        Column("y_m", pl.List(pl.Float64), "The leg's line, north of the airport's reference point."),
        Column("unseen", pl.Boolean, "It bridges a hole in the track, so the leg and its times are a guess."),
    ),
)

HOLDS = Table(
    "holds",
    "stop, or stretch of a crawl, while taxiing",
    ("movement_id", "start_time"),
    (
        MOVEMENT_ID,
        Column("start_time", INSTANT, "When it stopped."),
        Column("duration_s", pl.Float64, "The time lost there, against the flight's own pace."),
        Column("reason", pl.String, "By place: `queue`, `line_up`, `crossing`, `de_icing` or `taxiway`."),
        Column("leg", pl.Int64, "The route leg that it stood on."),
        Column("x_m", pl.Float64, "East of the airport's reference point."),
        Column("y_m", pl.Float64, "North of the airport's reference point."),
    ),
)

CROSSINGS = Table(
    "crossings",
    "runway crossed while taxiing",
    ("movement_id", "time"),
    (
        MOVEMENT_ID,
        Column("time", INSTANT, "When it passed the runway's axis."),
        Column("runway", pl.String, "The physical runway, such as `16R/34L`."),
        Column("taxiway", pl.String, "The taxiway's name there."),
        Column("x_m", pl.Float64, "East of the airport's reference point."),
        Column("y_m", pl.Float64, "North of the airport's reference point."),
    ),
)

REJECTS = Table(
    "rejects",
    "track, or part of one, that is no landing or take-off",
    ("reject_id",),
    (
        Column("reject_id", pl.String, "The same in every run."),
        FLIGHT_ID,
        Column("reason", pl.String, "What it was, such as `overflight`, `vehicle` or `go_around`."),
        Column("detail", pl.String, "The evidence, in words."),
        Column("start_time", INSTANT, "Its first point."),
        Column("end_time", INSTANT, "Its last point."),
        Column("points", pl.Int64, "How many input rows it holds."),
    ),
)

POINT_OUTCOMES = Table(
    "point_outcomes",
    "point, saying what became of it",
    ("source", "line"),
    (
        SOURCE,
        LINE,
        Column("movement_id", pl.String, "The movement that it went to, if any."),
        Column("reject_id", pl.String, "The reject that it went to, if any. A duplicate has neither."),
        Column(
            "quality",
            pl.String,
            "`good`; `repeat` of the last position; `outlier`; `far` from the airport; "
            "or `duplicate` of another row's aircraft, time and position.",
        ),
    ),
)
