"""Tables of runway capacity. Each day's curves are estimated from that day's counts."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table

_CONFIGURATION = Column("configuration", pl.String, "The runways in use, such as `land 22+23, depart 16L`.")


def _count(name: str, meaning: str) -> Column:
    return Column(name, pl.Int64, meaning)


CAPACITY_INTERVALS = Table(
    "capacity_intervals",
    "quarter hour from the day's first movement to its last; queues are at its end",
    ("start_time",),
    (
        Column("start_time", INSTANT, "When it starts."),
        _CONFIGURATION,
        _count("arrivals", "Landings seen."),
        _count("departures", "Take-offs seen."),
        Column("busy", pl.Boolean, "The runways were pressed, so the counts say something about capacity."),
        _count("departure_demand", "Departures that would have taken off in it, unimpeded."),
        _count("observed_departure_queue", "Departures past that time that had not taken off."),
        _count("departure_limit", "The take-offs that the runway model's gaps allow. Null if not fitted."),
        _count("best_arrival_capacity", "The landings that the best allocation allows."),
        _count("best_departure_capacity", "The take-offs that it allows."),
        _count("best_arrival_queue", "Arrivals that it holds past their observed landing's quarter hour."),
        _count("best_departure_queue", "Departures that it leaves waiting."),
        Column("proved", pl.Boolean, "The day's allocation was proved best within the solver's node limit."),
    ),
)

CAPACITY_CURVES = Table(
    "capacity_curves",
    "runway configuration and trade-off point of its curve",
    ("configuration", "arrivals"),
    (
        _CONFIGURATION,
        _count("arrivals", "Landings in a quarter hour."),
        _count("departures", "The most take-offs that go with them."),
    ),
)

CAPACITY_CONFIGURATIONS = Table(
    "capacity_configurations",
    "runway configuration",
    ("configuration",),
    (
        _CONFIGURATION,
        _count("intervals", "Its quarter hours with a movement."),
        _count("busy_intervals", "Those of them that were busy."),
        _count("outliers", "Those of them that lie beyond the curve."),
        Column("known", pl.Boolean, "Enough were busy. If not, the capacity may be well above the curve."),
        _count("most_arrivals", "On the curve, in a quarter hour."),
        _count("most_departures", "Likewise."),
        _count("most_movements", "Likewise, of both kinds together."),
    ),
)

CAPACITY_TOTALS = Table(
    "capacity_totals",
    "day; a queue is summed over the ends of its quarter hours",
    (),
    (
        _count("intervals", "Quarter hours."),
        _count("observed_departure_queue", "Departures past their unimpeded take-off time."),
        _count("best_arrival_queue", "Arrivals that the best allocation holds."),
        _count("best_departure_queue", "Departures that it leaves waiting."),
        _count("longest_observed_queue", "At the end of any one quarter hour."),
        _count("longest_best_queue", "Likewise, of both kinds together."),
        Column("proved", pl.Boolean, "The allocation was proved best."),
    ),
)
