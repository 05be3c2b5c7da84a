"""Each data check, shown a good day with one fault in it."""

from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from support.lakes import AIRPORT, DAY
from taxitrace.common.errors import UserError
from taxitrace.extract import extraction
from taxitrace.lake.checks import require_sound
from taxitrace.lake.results import published
from taxitrace.lake.staging import StoredTables


def first_row(**values):
    first = pl.int_range(pl.len()) == 0
    return lambda frame: frame.with_columns(
        pl.when(first)
        .then(value if isinstance(value, pl.Expr) else pl.lit(value))
        .otherwise(name)
        .alias(name)
        for name, value in values.items()
    )


FAULTS = [
    ("movements", lambda frame: pl.concat([frame, frame.head(1)]), "share a key"),
    ("points", lambda frame: pl.concat([frame, frame.head(1)]), "share a key"),
    ("movements", first_row(runway=None), "have no runway"),
    ("movements", first_row(runway="99X"), "runway that the layout lacks"),
    ("movements", first_row(kind="tow"), "neither arrival nor departure"),
    ("movements", first_row(taxi_time_s=-1.0), "taxi_time_s outside"),
    ("movements", first_row(taxi_time_s=None, complete=True), "no taxi distance or time"),
    ("movements", first_row(end_time=pl.col("start_time") - timedelta(seconds=1)), "out of order"),
    ("movements", first_row(runway_time=pl.col("runway_time") + timedelta(days=1)), "another day"),
    ("movements", lambda frame: frame.slice(1), "name no movement"),
    ("plans", first_row(taxi_distance_m=float("nan")), "taxi_distance_m outside"),
    ("plan_points", first_row(latitude=91.0), "latitude outside"),
    ("points", first_row(disposition=None), "have no disposition"),
    ("points", first_row(reject_id="R1"), "in a movement and in a reject"),
    ("row_fates", first_row(rows=pl.col("rows") - 1), "accounted for exactly once"),
    ("sources", first_row(name="another.csv"), "accounted for exactly once"),
]


@pytest.mark.parametrize(("table", "damage", "complaint"), FAULTS)
def test_a_fault_is_caught(filled, table, damage, complaint):
    result = published(filled.store, AIRPORT.code, DAY)
    tables = dict(StoredTables({name: result.path(name) for name in result.manifest.tables}))
    with pytest.raises(UserError, match=complaint):
        require_sound(tables | {table: damage(tables[table])}, DAY, AIRPORT)


def test_a_bad_day_is_not_published(filled, monkeypatch):
    before, extract = filled.figures(), extraction.extract

    def badly(*arguments):
        seen = extract(*arguments)
        return replace(seen, movements=first_row(taxi_distance_m=1e9)(seen.movements))

    monkeypatch.setattr(extraction, "extract", badly)
    with pytest.raises(UserError, match="taxi_distance_m outside"):
        filled.run(filled.deliver(seed=1))
    assert filled.figures() == before
    assert filled.states()[DAY][0] == "failed"
