"""Tables of the scenario `metered`."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import MOVEMENT_ID

_SEQUENCE = Column(
    "sequence", pl.String, "The take-off order: `fcfs` (first come, first served) or `optimised`."
)
_HELD = Column(
    "held", pl.Boolean, "Whether departures are held at the gate. `optimised` and held is `metered`."
)

METERING = Table(
    "metering",
    "take-off order, use of gate holds, and planned movement",
    ("sequence", "held", "movement_id"),
    (
        _SEQUENCE,
        _HELD,
        MOVEMENT_ID,
        Column("earliest_time", INSTANT, "A departure's take-off with no other traffic."),
        Column("target_time", INSTANT, "The take-off that runway scheduling gave it."),
        Column("runway_time", INSTANT, "Touchdown, or the planned start of the take-off roll."),
        Column(
            "gate_hold_s",
            pl.Float64,
            "A departure's wait on its stand. Without holds, only while it cannot get out.",
        ),
        Column("taxi_time_s", pl.Float64, "From being ready to take-off or in-block, less `gate_hold_s`."),
        Column("delay_s", pl.Float64, "How much later it takes off or parks than with no other traffic."),
        Column("idle_fuel_kg_s", pl.Float64, "What its type burns at idle, on all engines."),
    ),
)

SLOTS = Table(
    "slots",
    "row of the file of fixes and slots, and departure that it applies to",
    ("entry",),
    (
        Column("entry", pl.Int64, "Position among the day's, from 0."),
        Column("flight_id", pl.String, "As the file has it."),
        Column("movement_id", pl.String, "Null if no planned departure matches."),
        Column("fix", pl.String, "The departure fix, if the row gives one."),
        Column(
            "outcome",
            pl.String,
            "In `metered`: `kept`, `slot_missed`, `spacing_missed` or `no_such_departure`.",
        ),
    ),
)

METERING_TOTALS = Table(
    "metering_totals",
    "take-off order and use of gate holds",
    ("sequence", "held"),
    (
        _SEQUENCE,
        _HELD,
        Column("departures", pl.Int64, "The same ones in every row."),
        Column("held_departures", pl.Int64, "Those that wait on their stand for a second or more."),
        Column("taxi_out_s", pl.Float64, "The departures' taxi time."),
        Column("gate_hold_s", pl.Float64, "Their time on the stand after being ready."),
        Column("longest_hold_s", pl.Float64, "The most for one of them."),
        Column("takeoff_delay_s", pl.Float64, "Their delay against taxiing with no other traffic."),
        Column("arrival_delay_s", pl.Float64, "The same for the arrivals."),
        Column("mean_taxi_out_s", pl.Float64, "Per departure."),
        Column("mean_gate_hold_s", pl.Float64, "Per departure."),
        Column("mean_takeoff_delay_s", pl.Float64, "Per departure."),
        Column("mean_taxi_wait_s", pl.Float64, "The part of that delay that is spent off the stand."),
        Column("taxi_out_moved_s", pl.Float64, "Less taxi-out time than in the same order with no holds."),
        Column(
            "fuel_moved_kg", pl.Float64, "The idle fuel of that time. What an APU burns is not taken off."
        ),
        Column(
            "hold_takeoff_delay_s", pl.Float64, "More take-off delay than in the same order with no holds."
        ),
        Column("hold_arrival_delay_s", pl.Float64, "The same for the arrivals."),
        Column("sequence_gain_s", pl.Float64, "Less take-off delay than `fcfs` with the same use of holds."),
        Column("sequence_gain_pct", pl.Float64, "As a share of the take-off delay of `fcfs`."),
        Column(
            "delay_over_routing_s",
            pl.Float64,
            "More take-off delay than `routing`. Null if that is not stored.",
        ),
    ),
)
