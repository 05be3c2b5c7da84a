"""The standing rules that a period's plans suggest."""

from collections.abc import Iterator

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.forecast.studies.rules import FEWEST_FLIGHTS, Rule, RunwayMove
from taxitrace.forecast.studies.shortcuts import read_shortcut
from taxitrace.lake.views import connect
from taxitrace.planning.changes.crossings import without_caution
from taxitrace.runs.period import Period
from taxitrace.runs.pooling import featured_scenario, pooled_tables

_BUFFERS_MIN = (2, 5, 8)
_MOST_CHANGES, _MOST_MOVES = 6, 2
_MOVED = """
    select observed_gate, observed_runway, planned_runway from flight_comparison
    where scenario = 'runway_choice' and kind = 'departure' and planned_runway != observed_runway
"""


def suggested_rules(period: Period, airport: Airport) -> list[Rule]:
    """Gate holding is always tried. The other rules need days that were planned on the period's layout."""
    planned = [
        each
        for each in period.results
        if each.manifest.totals
        and each.manifest.layout == period.layout
        and period.pools_gains(each.manifest)
    ]
    if not planned:
        return list(_gate_holding(None))
    pooled = pooled_tables(period, featured_scenario(period))
    with connect(planned, only=["changes", "flight_comparison"]) as connection:
        listings, moved = connection.sql("from changes order by day, rank").pl(), connection.sql(_MOVED).pl()

    def potential_s(scenario: str, measure: str) -> float | None:
        """A day, where the lever's gain is clear."""
        gain = pooled["lever_gains"].filter(scenario=scenario, measure=measure, is_step=True, verdict="clear")
        days = pooled["totals"].filter(scenario=scenario, kind="all")["days"]
        return gain["gain"][0] / days[0] if gain.height and gain["gain"][0] > 0 else None

    rules = [*_changes(airport, pooled["changes"], listings, len(planned))]
    rules += _gate_holding(potential_s("metered", "taxi_time_s"))
    if runway_s := potential_s("runway_choice", "time_s"):
        rules += _runway_moves(airport, moved, runway_s)
    if stand_s := potential_s("gate_choice", "time_s"):
        words = "Give each arrival the free stand of its terminal with the least taxiing in and out."
        rules.append(Rule("stand:nearest", "stand", words, stand_s))
    return rules


def _changes(airport: Airport, changes: pl.DataFrame, listings: pl.DataFrame, days: int) -> Iterator[Rule]:
    recurring = changes.filter(
        pl.col("days") >= min(2, days),
        pl.col("gain_time_s") > 0,
        pl.col("verdict").is_in(["clear", "within_noise"]),
    )
    for row in recurring.head(_MOST_CHANGES).iter_rows(named=True):
        shortcut = read_shortcut(airport, listings.filter(change_key=row["change_key"]).to_dicts())
        words = without_caution(row["description"])
        yield Rule(row["change_key"], row["kind"], words, row["gain_time_s"] / days, shortcut=shortcut)


def _gate_holding(potential_s: float | None) -> Iterator[Rule]:
    for minutes in _BUFFERS_MIN:
        words = (
            f"Hold each departure on its stand until its foreseen wait at the runway is {minutes} minutes."
        )
        yield Rule(f"gate_holding:{minutes}", "gate_holding", words, potential_s, buffer_s=60.0 * minutes)


def _runway_moves(airport: Airport, moved: pl.DataFrame, potential_s: float) -> Iterator[Rule]:
    """The moves that the plans make most often, alone and together."""
    terminals = {each.name: each.terminal for each in airport.stands}
    counted = (
        moved.with_columns(pl.col("observed_gate").replace_strict(terminals, default=None))
        .drop_nulls()
        .group_by(pl.all())
        .len()
        .filter(pl.col("len") >= FEWEST_FLIGHTS)
        .sort(pl.col("len").cast(pl.Int64).neg(), *moved.columns)
    )
    moves = list(map(RunwayMove._make, counted.drop("len").head(_MOST_MOVES).rows()))
    for chosen in dict.fromkeys([*((each,) for each in moves), *[tuple(moves)] * bool(moves)]):
        words = ", and ".join(
            f"departures {f'from terminal {terminal} ' * bool(terminal)}to runway {new}, not {old}"
            for terminal, old, new in chosen
        )
        key = "runway:" + "+".join(":".join(each) for each in chosen)
        yield Rule(key, "runway", f"While both runways are in use, send {words}.", potential_s, moves=chosen)
