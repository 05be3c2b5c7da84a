"""Tables of gate holding under uncertainty. Their figures are means over many simulations of the day."""

import polars as pl

from taxitrace.columns.base import Column, Table
from taxitrace.columns.movements import MOVEMENT_ID

PUSHBACK_SCORES = Table(
    "pushback_scores",
    "pushback policy, against the same simulations without TSAT",
    ("policy",),
    (
        Column("policy", pl.String, "A constant buffer, such as `4 min`, or a stored policy's file name."),
        Column("buffer_min", pl.Float64, "The constant buffer. Null for a trained policy."),
        Column(
            "beta", pl.Float64, "The weight of delay that it was trained for. Null for a constant buffer."
        ),
        Column("featured", pl.Boolean, "The one that `pushback_waits` is about."),
        Column("seen_in_training", pl.Boolean, "It was trained on this date, which flatters it."),
        Column("trained_on_simulated", pl.Boolean, "It was trained on simulated traffic."),
        Column("simulations", pl.Int64, "How often the day was simulated."),
        Column("saved_s", pl.Float64, "Less queueing of all departures, minus `arrival_wait_s`."),
        Column("saved_ci_s", pl.Float64, "Half the width of its 95% confidence interval."),
        Column("delay_s", pl.Float64, "How much later the mean departure takes off."),
        Column("delay_ci_s", pl.Float64, "Half the width of its 95% confidence interval."),
        Column("total_delay_s", pl.Float64, "The delay of all departures together."),
        Column("gate_hold_s", pl.Float64, "How much longer all departures stay on their stands."),
        Column("arrival_wait_s", pl.Float64, "How much longer all arrivals wait for aprons and stands."),
        Column("tsats", pl.Float64, "Departures that are given a TSAT."),
        Column("cancelled", pl.Float64, "Those of them whose TSAT is cancelled."),
        Column("matched_buffer_min", pl.Float64, "The constant buffer that saves as much, if there is one."),
        Column("matched_saved_s", pl.Float64, "Its `saved_s`."),
        Column("matched_delay_s", pl.Float64, "Its `delay_s`."),
        Column("matched_delay_ci_s", pl.Float64, "Its `delay_ci_s`."),
        Column(
            "less_delay_pct", pl.Float64, "How far `delay_s` is below that. Null if that is too near zero."
        ),
        Column("less_delay_ci_pct", pl.Float64, "Half the width of its 95% confidence interval."),
    ),
)

PUSHBACK_WAITS = Table(
    "pushback_waits",
    "departure, with its wait in the take-off queue",
    ("movement_id",),
    (
        MOVEMENT_ID,
        Column(
            "observed_queue_s",
            pl.Float64,
            "Its `queue_s` in `taxi_times`. Without one, all its stops if it queued.",
        ),
        Column("queue_s", pl.Float64, "Simulated without TSAT."),
        Column("tsat_queue_s", pl.Float64, "Simulated under the featured policy."),
        Column("tsat_hold_s", pl.Float64, "How much longer it stays on its stand under that policy."),
        Column("tsat_delay_s", pl.Float64, "How much later it takes off. Below zero, it gains a place."),
    ),
)

PUSHBACK_FIT = Table(
    "pushback_fit",
    "parameter of the surface simulator",
    ("parameter",),
    (
        Column(
            "parameter", pl.String, "Its name, with its unit, and the runways or wake groups that it is for."
        ),
        Column("value", pl.Float64, "The value used."),
        Column("samples", pl.Int64, "How many observations there were of it."),
        Column("fitted", pl.Boolean, "False where they were too few, and the default stands in."),
    ),
)

PUSHBACK_QUEUES = Table(
    "pushback_queues",
    "take-off runway, plus runway `all`, with its total wait in the queue",
    ("runway",),
    (
        Column("runway", pl.String, "The direction used, or `all`."),
        Column("departures", pl.Int64, "How many took off."),
        Column("observed_queue_s", pl.Float64, "Their waits for the runway, as in `pushback_waits`."),
        Column(
            "near_runway_s", pl.Float64, "Stops near the runway, whatever their cause. No part of the above."
        ),
        Column("queue_s", pl.Float64, "Simulated without TSAT."),
        Column("tsat_queue_s", pl.Float64, "Simulated under the featured policy."),
    ),
)
