"""What both formats share: the period's rows of the lake's tables, and what to say about them."""

import duckdb
import polars as pl

from taxitrace.columns.lake import lake_tables
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.store import Store
from taxitrace.runs.airside_pooling import left_out
from taxitrace.runs.fingerprints import version
from taxitrace.runs.period import Period


def read_table(connection: duckdb.DuckDBPyConnection, name: str) -> pl.DataFrame:
    """In the order of day and key, without former names. A `movement_id` gets its flight's id beside it."""
    table = lake_tables()[name]
    frame: pl.DataFrame = connection.table(name).pl().select("day", *table.schema, "simulated")
    if "movement_id" in table.schema and "flight_id" not in table.schema:
        ids = connection.sql("select day, movement_id, flight_id from acdm_movements").pl()
        frame = ids.join(frame, on=["day", "movement_id"])
    return frame.sort("day", *table.key)


def facts(store: Store, period: Period) -> dict[str, str]:
    """What a reader needs who has only the file."""
    airport = read_layout(store, period.layout)
    found = {
        "Airport": airport.code,
        "Period": str(period),
        "Days with data": f"{len(period.results):,} of {period.length_days:,}",
        "Traffic": "Simulated: no figure describes real operations." if period.model.simulated else "Real",
        "Time zone": airport.timezone,
        "Map": airport.attribution,
        "Warnings": " ".join(warnings(period)),
        "Made with": f"taxitrace {version()}",
    }
    return {name: text for name, text in found.items() if text}


def warnings(period: Period) -> list[str]:
    return [*period.warnings, *filter(None, [left_out(period)])]
