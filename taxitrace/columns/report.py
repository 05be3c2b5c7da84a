"""Marts that break a day down for its report."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.plans import SCENARIO, TAXI_TIME_PARTS

_KIND = Column("kind", pl.String, "`arrival` or `departure`.")
_MOVEMENTS = Column("movements", pl.Int64, "How many movements.")
_MEANS = (
    Column("mean_taxi_time_s", pl.Float64, "Over those that are complete."),
    Column("additional_taxi_time_s", pl.Float64, "Their mean additional taxi time, on either basis."),
    Column("complete", pl.Int64, "How many `mean_taxi_time_s` covers."),
    Column("with_reference", pl.Int64, "How many `additional_taxi_time_s` covers."),
)

TAXIWAY_USAGE = Table(
    "taxiway_usage",
    "scenario, kind and edge used, over the movements that the scenario planned",
    ("scenario", "kind", "edge"),
    (
        Column("scenario", pl.String, "A scenario, or `observed` for all movements and no plan."),
        _KIND,
        Column("edge", pl.Int64, "The edge's index in the day's layout."),
        Column("observed_m", pl.Float64, "Distance covered on it, as seen."),
        Column("planned_m", pl.Float64, "In this scenario."),
        Column("unseen_m", pl.Float64, "The part of `observed_m` that bridges holes in the tracks."),
        Column("observed_flights", pl.Int64, "Distinct flights whose route used any part of it."),
        Column("planned_flights", pl.Int64, "The same in this scenario."),
        Column(
            "unseen_flights", pl.Int64, "Those of `observed_flights` that used it only in a hole: a guess."
        ),
    ),
)

HOURLY_TRAFFIC = Table(
    "hourly_traffic",
    "kind and local clock hour with a movement's runway time in it",
    ("hour", "kind"),
    (Column("hour", INSTANT, "When the hour starts."), _KIND, _MOVEMENTS, *_MEANS),
)

RUNWAY_TRAFFIC = Table(
    "runway_traffic",
    "kind and runway direction",
    ("kind", "runway"),
    (
        _KIND,
        Column("runway", pl.String, "The direction used."),
        _MOVEMENTS,
        Column("mean_taxi_distance_m", pl.Float64, "Over those that are `unbroken`."),
        Column("mean_hold_s", pl.Float64, "Time stopped while taxiing, over the same."),
        *_MEANS,
        Column("unbroken", pl.Int64, "How many are complete, and have no hole in their track."),
        Column(
            "longest_queue",
            pl.Int64,
            "The most departures at once between their first `queue` or `line_up` hold and their roll.",
        ),
    ),
)

BUSIEST_HOUR = Table(
    "busiest_hour",
    "day with a movement: the 60 minutes with the most planned movements, or failing that the most seen",
    (),
    (
        Column("start_time", INSTANT, "A multiple of five minutes."),
        Column("movements", pl.Int64, "Landings and take-offs seen in those 60 minutes."),
    ),
)

MODEL_FIT = Table(
    "model_fit",
    "kind, with how closely `replay` gives each flight's observed time",
    ("kind",),
    (
        Column("kind", pl.String, "`arrival`, `departure` or `all`."),
        _MOVEMENTS,
        Column("median_error_s", pl.Float64, "The median size of a flight's model gap."),
        Column("p90_error_s", pl.Float64, "Its 90th percentile."),
    ),
)

TIME_SPLIT = Table(
    "time_split",
    "kind, with the sums of `taxi_times`",
    ("kind",),
    (
        Column("kind", pl.String, "`arrival`, `departure` or `all`."),
        _MOVEMENTS,
        Column("taxi_time_s", pl.Float64, "Their observed taxi time, which the next ten columns add up to."),
        *TAXI_TIME_PARTS,
        Column("unexplained_pct", pl.Float64, "As a share of the taxi time."),
        Column("unseen_pct", pl.Float64, "Likewise."),
        Column("held_out_median_error_s", pl.Float64, "The median size of a flight's `held_out_error_s`."),
        Column("held_out_mean_error_s", pl.Float64, "Its mean, with its sign."),
        Column("traffic_wait_s", pl.Float64, "The four waits that other traffic explains, together."),
        Column("held_out_movements", pl.Int64, "How many have a `held_out_error_s`."),
        Column("taxi_distance_m", pl.Float64, "The movements' observed taxi distance."),
    ),
)

TIME_PARTS = Table(
    "time_parts",
    "kind and part of the taxi time, over the movements of `taxi_times`",
    ("kind", "part"),
    (
        _KIND,
        Column("part", pl.String, "A part's column in `taxi_times`, or `taxi_time_s` for the whole."),
        Column("total_s", pl.Float64, "Over all the movements, however much of each was seen."),
        Column(
            "flights",
            pl.Int64,
            "Those in which the part was seen for a second or more. The whole and the pushback need a "
            "complete movement, and `moving_s` one that has no hole either.",
        ),
        Column("mean_s", pl.Float64, "Over those flights."),
    ),
)

GAIN_RANGES = Table(
    "gain_ranges",
    "scenario other than `replay`, with how far its gain in time can be trusted",
    ("scenario",),
    (
        SCENARIO,
        Column("gain_time_s", pl.Float64, "The potential: what a plan with hindsight gains, as in `totals`."),
        Column(
            "most_gain_time_s", pl.Float64, "A bound that no plan with these runways and stands can beat."
        ),
        Column(
            "noise_s", pl.Float64, "0.5% of the observed time, or twice the gain's standard error if more."
        ),
        Column(
            "verdict",
            pl.String,
            "`too_little_seen`, with under 10 movements or over 40% of the time unseen; "
            "`within_noise`; or `clear`. Quote only a gain that is clear.",
        ),
    ),
)

LEVER_GAINS = Table(
    "lever_gains",
    "scenario, baseline and measure, over the movements planned in both and in `replay`",
    ("scenario", "baseline", "measure"),
    (
        SCENARIO,
        Column("baseline", pl.String, "`replay`, or the nearest planned scenario that this one builds on."),
        Column("measure", pl.String, "`time_s` since ready, `distance_m`, `taxi_time_s` or `fuel_kg`."),
        Column("is_step", pl.Boolean, "The baseline is the nearest, so the gain is what this lever adds."),
        _MOVEMENTS,
        Column("gain", pl.Float64, "The scenario's gain less the baseline's, in the measure's unit."),
        Column("placebo", pl.Float64, "0.5% of the observed: what traffic that is already optimal may gain."),
        Column("scatter", pl.Float64, "Twice the gain's standard error. The noise is the larger of the two."),
        Column("verdict", pl.String, "As in `gain_ranges`, for this gain."),
    ),
)

AIRLINE_GAINS = Table(
    "airline_gains",
    "scenario other than `replay` and airline, plus airline `all`, over the movements of `totals`",
    ("scenario", "airline"),
    (
        SCENARIO,
        Column("airline", pl.String, "The ICAO designator that starts the callsign. Empty without one."),
        _MOVEMENTS,
        Column("winners", pl.Int64, "How many gain 30 s or more."),
        Column("losers", pl.Int64, "How many lose 30 s or more."),
        Column("gain_time_s", pl.Float64, "As in `totals`."),
        Column("mean_gain_time_s", pl.Float64, "Per movement."),
        Column("gain_distance_m", pl.Float64, "As in `totals`."),
        Column("longest_loss_s", pl.Float64, "The most that one movement loses."),
    ),
)

PLAN_QUALITY = Table(
    "plan_quality",
    "scenario, with how much it planned and how close to the best",
    ("scenario",),
    (
        SCENARIO,
        Column("planned", pl.Int64, "Movements with a plan."),
        Column("unplanned", pl.Int64, "Movements that it could not plan."),
        Column("observed_conflicts", pl.Int64, "Rules that fixed landings break between themselves."),
        Column("objective", pl.Float64, "As in `plan_runs`."),
        Column("lower_bound", pl.Float64, "As in `plan_runs`."),
        Column(
            "bound_gap_pct", pl.Float64, "How far the objective is above the bound, as a share of the bound."
        ),
    ),
)

REJECT_TOTALS = Table(
    "reject_totals",
    "reason for leaving a track out, plus reason `all`",
    ("reason",),
    (
        Column("reason", pl.String, "As in `rejects`, or `all`."),
        Column("tracks", pl.Int64, "How many tracks, or parts of one."),
        Column("points", pl.Int64, "The input rows that they hold."),
    ),
)

MAP_GAPS = Table(
    "map_gaps",
    "pair of edges between which aircraft taxied on no mapped line",
    ("first_edge", "second_edge"),
    (
        Column("first_edge", pl.Int64, "The lower index of the two. -1 for a route's own start or end."),
        Column("second_edge", pl.Int64, "The higher one."),
        _MOVEMENTS,
        Column("off_map_m", pl.Float64, "Their distance there in all."),
        Column("x_m", pl.Float64, "The middle of the longest such leg, east of the reference point."),
        Column("y_m", pl.Float64, "North of the reference point."),
    ),
)
