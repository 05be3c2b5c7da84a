"""Each movement's facts: its stand's terminal, its address, and its type's size and fuel flow."""

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.analysis import MOVEMENT_FACTS
from taxitrace.common.aircraft import aircraft_facts


def movement_facts(airport: Airport, movements: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for name, gate, aircraft_type in movements.sort("movement_id")[
        "movement_id", "gate", "aircraft_type"
    ].iter_rows():
        facts, stand = aircraft_facts(aircraft_type), airport.stand_by_name.get(gate)
        terminal = None if stand is None else stand.terminal
        size = facts.wake_group, facts.wingspan_m, facts.idle_fuel_kg_s
        rows.append((name, terminal, *size, facts.known, None))
    return pl.DataFrame(rows, MOVEMENT_FACTS.schema, orient="row")


def with_addresses(facts: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Fills `aircraft_id` with the address of most of the movement's points. A copy may have another."""
    counts = points.select("movement_id", "aircraft_id").drop_nulls().group_by(pl.all()).len()
    addresses = counts.sort("len", "aircraft_id").unique("movement_id", keep="last").drop("len")
    return facts.update(addresses, on="movement_id")


def with_wake_groups(rows: pl.DataFrame, movements: pl.DataFrame) -> pl.DataFrame:
    """Fills `wake_group` in the rows of the movements whose type is known."""
    known = {name: aircraft_facts(name) for name in movements["aircraft_type"].drop_nulls().unique()}
    groups = {name: facts.wake_group for name, facts in known.items() if facts.known}
    group = pl.col("aircraft_type").replace_strict(groups, default=None, return_dtype=pl.String)
    return rows.update(movements.select("movement_id", wake_group=group), on="movement_id")
