"""Tables that say where a day came from, and the marts that SQL derives."""

from dataclasses import replace

import polars as pl

from taxitrace.columns import all_tables
from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import FLIGHT_ID, MOVEMENT_ID, POINT_OUTCOMES
from taxitrace.columns.plans import SCENARIO
from taxitrace.columns.tracks import POINTS, SOURCE

PARTITION = (
    Column("airport", pl.String, "The airport's code."),
    Column("day", pl.Date, "The day, in the airport's local time."),
    Column("simulated", pl.Boolean, "The traffic is simulated."),
)
VARIANT = Column("variant", pl.String, "The variant's label. Null for the day's published result.")
OUTDATED_GAINS = Column(
    "outdated_gains",
    pl.Boolean,
    "Release 0.1.0 made this day, and its replay overstated gains. Do not pool them with others. "
    "`taxitrace backfill` renews the day.",
)
KIND = Column("kind", pl.String, "`arrival` or `departure`.")
KIND_OR_ALL = Column("kind", pl.String, "`arrival`, `departure` or `all`.")


def _figure(name: str, meaning: str) -> Column:
    return Column(name, pl.Float64, meaning)


DAYS = Table(
    "days",
    "published day",
    (),
    (
        VARIANT,
        Column("timezone", pl.String, "The zone that the day is counted in."),
        Column(
            "layout_sha256",
            pl.String,
            "The hash of the layout's GeoJSON, which the lake keeps. Null if there is none.",
        ),
        Column("settings", pl.String, "Every setting that a stage read, as JSON."),
        Column("seed", pl.Int64, "The planners' seed."),
        Column("version", pl.String, "The version of taxitrace."),
        Column("code_sha256", pl.String, "The hash of the source code that the stages ran."),
        Column("machine_dependent", pl.Boolean, "A solver's time limit cut a search short."),
        Column("missing", pl.String, "What failed, if the day was published without a part. Otherwise null."),
        OUTDATED_GAINS,
    ),
)

SOURCES = Table(
    "sources",
    "track file or flight log that the day read",
    ("name",),
    (
        Column("name", pl.String, "The file's name."),
        Column(
            "sha256",
            pl.String,
            "The hash of its bytes; for several files read as one, of theirs or of their listing.",
        ),
        Column("bytes", pl.Int64, "Its size."),
        Column("rows", pl.Int64, "Its data rows, of all days, readable or not. A turnaround counts twice."),
        Column("day_rows", pl.Int64, "Those of this day. 0 for a file that only borders on it."),
        Column("notices", pl.String, "What was skipped or assumed in reading it, one remark a line."),
    ),
)

DISPOSITION = Column(
    "disposition",
    pl.String,
    "`movement`; `neighbouring_day`, for a movement whose runway time is across midnight; "
    "`reject`; `duplicate`; `unreadable`; or, in a flight log, `set_aside`.",
)
_ROWS = Column("rows", pl.Int64, "How many. A file's sum to its `day_rows`.")

ROW_DISPOSITIONS = Table(
    "row_dispositions",
    "input file and disposition: where the day's input rows went",
    ("source", "disposition"),
    (SOURCE, DISPOSITION, _ROWS),
)

ROW_FATES = Table(
    "row_fates",
    ROW_DISPOSITIONS.grain,
    ("source", "fate"),
    (SOURCE, replace(DISPOSITION, name="fate"), _ROWS),
    successor=ROW_DISPOSITIONS.name,
)

_COMPARED = (
    _figure("observed_distance_m", "Taxi distance as seen."),
    _figure("replay_distance_m", "In `replay`."),
    _figure("planned_distance_m", "In this scenario."),
    _figure("observed_taxi_time_s", "Taxi time as seen."),
    _figure("replay_taxi_time_s", "In `replay`, without its gate hold."),
    _figure("planned_taxi_time_s", "In this scenario, without its gate hold."),
    _figure("replay_gate_hold_s", "The wait at the stand after being ready, in `replay`."),
    _figure("planned_gate_hold_s", "The same in this scenario."),
    _figure("observed_time_s", "Time since ready, as seen: the taxi time."),
    _figure("replay_time_s", "Time since ready in `replay`: taxi time plus gate hold."),
    _figure("planned_time_s", "Time since ready in this scenario."),
)
_TAKEOFF_DELAY = _figure("takeoff_delay_s", "Take-off later than in `replay`. Negative when earlier.")
_MODEL_GAP = (
    _figure("model_gap_distance_m", "Observed minus replay: the model's doing, never a saving."),
    _figure("model_gap_time_s", "The same for time since ready."),
)
_GAIN = (
    _figure("gain_distance_m", "Replay minus planned, or observed minus planned where a flight's is less."),
    _figure("gain_time_s", "The same for time since ready."),
    _figure("gain_taxi_time_s", "The same for taxi time alone. It saves fuel, but not always delay."),
)

FLIGHT_COMPARISON = Table(
    "flight_comparison",
    "scenario and planned movement",
    ("scenario", "movement_id"),
    (
        SCENARIO,
        MOVEMENT_ID,
        FLIGHT_ID,
        KIND,
        Column("aircraft_type", pl.String, "ICAO type designator, if known."),
        Column("complete", pl.Boolean, "Seen all the way between stand and runway."),
        Column("observed_runway", pl.String, "The runway direction as seen."),
        Column("planned_runway", pl.String, "In this scenario."),
        Column("observed_gate", pl.String, "The stand as seen."),
        Column("planned_gate", pl.String, "In this scenario."),
        Column("observed_runway_time", INSTANT, "Touchdown or the start of the roll, as seen."),
        Column("replay_runway_time", INSTANT, "In `replay`."),
        Column("planned_runway_time", INSTANT, "In this scenario."),
        *_COMPARED,
        Column(
            "unimpeded_time_s",
            pl.Float64,
            "The time that this scenario's route takes with no other traffic.",
            former="unhindered_time_s",
        ),
        _TAKEOFF_DELAY,
        *_MODEL_GAP,
        *_GAIN,
    ),
)

TOTALS = Table(
    "totals",
    "scenario and kind, summed over the movements planned both in it and in `replay`",
    ("scenario", "kind"),
    (
        SCENARIO,
        KIND_OR_ALL,
        Column("movements", pl.Int64, "How many movements every figure of the row covers."),
        *_COMPARED,
        _TAKEOFF_DELAY,
        *_MODEL_GAP,
        _figure("model_gap_distance_pct", "As a share of the observed distance."),
        _figure("model_gap_time_pct", "As a share of the observed time."),
        *_GAIN,
        _figure("gain_distance_pct", "As a share of the replay's distance."),
        _figure("gain_time_pct", "As a share of the replay's time since ready."),
        _figure("gain_taxi_time_pct", "As a share of the replay's taxi time."),
        _figure("apparent_saving_distance_m", "Observed minus planned, as the paper counts: gap plus gain."),
        _figure("apparent_saving_time_s", "The same for time since ready."),
        _figure("apparent_saving_distance_pct", "As a share of the observed distance."),
        _figure("apparent_saving_time_pct", "As a share of the observed time."),
    ),
)

_MOVEMENTS = Column("movements", pl.Int64, "How many movements were seen.")
_TAXIING = (
    _figure("taxi_distance_m", "Their observed taxi distance in all."),
    _figure("taxi_time_s", "Their observed taxi time in all."),
    _figure("mean_taxi_time_s", "The mean over those that are complete."),
)

TRAFFIC = Table(
    "traffic",
    "kind, summed over all movements. Taxi times are the tracks', or on a day with no tracks the log's",
    ("kind",),
    (
        KIND_OR_ALL,
        _MOVEMENTS,
        Column("complete", pl.Int64, "How many were seen all the way between stand and runway."),
        *_TAXIING,
        _figure("hold_s", "Time stopped while taxiing."),
        _figure("queue_s", "The part of it spent queueing for take-off."),
        _figure("off_map_m", "Distance on no mapped line."),
        _figure("unseen_m", "Distance that bridges holes in the tracks."),
        _figure("unseen_distance_pct", "As a share of the taxi distance."),
        Column("log_only", pl.Int64, "How many of the movements only the flight log has."),
        _figure("logged_s", "Time between block and runway that only the log knows. It is unseen."),
    ),
)

ADDITIONAL_TIMES = Table(
    "additional_times",
    "movement, with its additional taxi time by EUROCONTROL's method",
    ("movement_id",),
    (
        MOVEMENT_ID,
        KIND,
        Column("gate", pl.String, "The stand."),
        Column("runway", pl.String, "The runway direction."),
        _figure("actual_s", "Off-block to take-off, or landing to in-block."),
        Column(
            "basis",
            pl.String,
            "`percentile`: the 10th of this kind, stand and runway over the twelve months that end with this "
            "one. `model`: too few flights for that, so the 10th percentile of all stands, by distance. "
            "Left out: `incomplete`, `over_120_minutes`, `de_iced` or `no_reference`.",
        ),
        _figure("reference_s", "The reference time."),
        _figure("additional_s", "Actual minus reference."),
    ),
)

_ADDITIONAL = _figure("additional_taxi_time_s", "The mean additional taxi time, on either basis.")

ADDITIONAL_TOTALS = Table(
    "additional_totals",
    "kind, with its mean additional taxi time",
    ("kind",),
    (
        KIND_OR_ALL,
        _MOVEMENTS,
        Column("on_percentile", pl.Int64, "How many have EUROCONTROL's reference."),
        Column("on_model", pl.Int64, "How many have the pooled one in its place."),
        Column("left_out", pl.Int64, "How many have neither."),
        _ADDITIONAL,
        _figure(
            "percentile_additional_taxi_time_s", "The mean on the percentile alone: EUROCONTROL's figure."
        ),
    ),
)

TRENDS = Table(
    "trends",
    "published day, with its headline figures",
    (),
    (
        VARIANT,
        _MOVEMENTS,
        *_TAXIING,
        _ADDITIONAL,
        _figure("additional_on_model_pct", "The share of that mean's flights whose reference is pooled."),
        _figure("gain_distance_m", "The gain of `routing`."),
        _figure("gain_time_s", "Its gain in time since ready."),
        _figure("gain_time_pct", "As a share of the replay's."),
        OUTDATED_GAINS,
        _figure("customary_gain_time_s", "The headline: the gain of `customary`, as in `gain_ranges`."),
        _figure("customary_most_gain_time_s", "The bound on it."),
        Column("customary_verdict", pl.String, "Whether it is clear of the noise."),
        Column("customary_movements", pl.Int64, "How many movements that gain covers."),
        _figure("mean_taxi_in_s", "The mean taxi time of the complete arrivals."),
        Column("complete_arrivals", pl.Int64, "How many those are."),
        _figure("mean_taxi_out_s", "The mean taxi time of the complete departures."),
        Column("complete_departures", pl.Int64, "How many those are."),
        Column("with_reference", pl.Int64, "How many movements `additional_taxi_time_s` covers."),
    ),
)


def lake_tables() -> dict[str, Table]:
    """The tables as the lake holds them: a point and its outcome are one row there."""
    outcome = (column for column in POINT_OUTCOMES.columns if column.name not in POINT_OUTCOMES.key)
    columns = (*POINTS.columns, *outcome, replace(DISPOSITION, former="fate"))
    tables = all_tables() | {POINTS.name: replace(POINTS, columns=columns)}
    del tables[POINT_OUTCOMES.name]
    return tables
