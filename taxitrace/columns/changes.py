"""The table of what to change."""

import polars as pl

from taxitrace.columns.base import Column, Table

_LINE = pl.List(pl.Float64)

CHANGES = Table(
    "changes",
    "single change, of the ten that would gain most. Their gains overlap, so they do not add up. "
    "See `advice` before you quote one",
    ("rank",),
    (
        Column("rank", pl.Int64, "1 gains most of the objective."),
        Column("change_key", pl.String, "The same for this change on any day with the same layout."),
        Column(
            "kind",
            pl.String,
            "`direction` (against a one-way custom), `crossing`, `taxiway` (one not in use), `turn`, "
            "`size` (for larger aircraft too), or `route` (a better one within today's procedures).",
        ),
        Column("description", pl.String, "What to do, as a sentence."),
        Column("flights", pl.Int64, "How many take another route."),
        Column("gain_time_s", pl.Float64, "Since ready, net of what other flights lose."),
        Column("gain_distance_m", pl.Float64, "Of those that take another route."),
        Column("gain_fuel_kg", pl.Float64, "Taxi time at idle on all engines, net likewise."),
        Column("x_m", _LINE, "The stretch concerned, in the direction of travel."),
        Column("y_m", _LINE, "Likewise."),
        Column("old_x_m", _LINE, "The example's route without the change."),
        Column("old_y_m", _LINE, "Likewise."),
        Column("new_x_m", _LINE, "The example's route with it."),
        Column("new_y_m", _LINE, "Likewise."),
        Column("example_movement_id", pl.String, "A typical one of the flights."),
        Column("movement_ids", pl.List(pl.String), "All of them."),
        Column("scatter_s", pl.Float64, "Twice the standard error of `gain_time_s`."),
        Column("added_crossings", pl.Int64, "How many of the flights cross a runway more often with it."),
    ),
)

ADVICE = Table(
    "advice",
    "row of `changes`, with whether the day shows enough to advise it",
    ("rank",),
    (
        Column("rank", pl.Int64, "As in `changes`."),
        Column("configurations", pl.String, "The runway configurations of its flights, the commonest first."),
        Column("placebo_s", pl.Float64, "0.5% of its flights' observed taxi time."),
        Column(
            "verdict",
            pl.String,
            "`too_little_seen`, as in `gain_ranges`; `too_few_flights`, under 5; `within_noise`, unless "
            "it saves more time than `placebo_s` and `scatter_s`; or `clear`. Only a clear one is advice.",
        ),
    ),
)
