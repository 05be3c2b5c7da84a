"""What is looked up for each movement: its stand's terminal, and its type's size and fuel flow."""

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
        rows.append((name, terminal, facts.wake_group, facts.wingspan_m, facts.idle_fuel_kg_s, facts.known))
    return pl.DataFrame(rows, MOVEMENT_FACTS.schema, orient="row")
