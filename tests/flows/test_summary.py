import polars as pl
import pytest

from support.lakes import AIRPORT, DAY
from support.made_day import MadeDay
from taxitrace.lake.results import published
from taxitrace.runs import summary
from taxitrace.tasks import publish


@pytest.mark.parametrize(
    ("outcomes", "warns", "unmet"),
    [([], False, 0), (["kept"], True, 0), (["no_such_departure"], False, 1), (["slot_missed"] * 2, True, 2)],
)
def test_the_summary_says_that_only_metered_pays_for_slots(filled, outcomes, warns, unmet):
    result = published(filled.store, AIRPORT.code, DAY)
    tables = {name: pl.read_parquet(result.path(name)) for name in ("movements", "rejects", "unplanned")}
    counts = publish.counts(tables | {"slots": pl.DataFrame({"outcome": outcomes})})
    text = " ".join(summary.warnings(result.manifest.model_copy(update={"counts": counts})))
    assert ("Only metered obeys" in text) == warns
    assert (f"fix or slot of {unmet} flight" in text) == bool(unmet)


@pytest.mark.parametrize(
    ("flights", "planned_s", "cells", "sentence"),
    [
        (12, 160.0, (24.0, 44.0, 57.9, None), "with hindsight saves 44.0 min. It is no forecast."),
        (12, 379.0, (24.0, "within noise", None, None), "within the method's noise."),
        (9, 160.0, ("too little seen",) * 2 + (None,) * 2, "Too little was seen to state a saving."),
    ],
)
def test_only_a_clear_gain_is_printed_as_a_figure(filled, flights, planned_s, cells, sentence):
    day = MadeDay(flights, ("replay", "customary", "routing"))
    for row in day.rows["plans"]:
        if row["scenario"] != "replay":
            row["taxi_time_s"] = planned_s - 30 * (row["scenario"] == "routing")
    lake = day.connect()
    marts = {name: lake.sql(f"from {name}").pl() for name in ("totals", "gain_ranges", "lever_gains")}
    marts["totals"] = marts["totals"].filter(kind="all")
    made = published(filled.store, AIRPORT.code, DAY).manifest
    made = made.model_copy(update={name: tuple(rows.to_dicts()) for name, rows in marts.items()})
    *_, customary, routing = summary.rows(made)
    assert customary[-4:] == cells
    assert routing[-1] == (6.0 if flights == 12 else "too little seen")
    assert summary.saving(made).endswith(sentence)


def test_with_hours_the_headline_counts_those_hours(filled):
    made = published(filled.store, AIRPORT.code, DAY).manifest
    hour = {
        "settings": {"plan": {"hours": "09:00-09:30"}},
        "totals": ({"scenario": "replay", "movements": 3},),
    }
    made = made.model_copy(update=hour)
    assert summary.headline(made).endswith(": 3 flights planned in the hours 09:00-09:30")
    assert any(line.startswith("The lake has the whole day") for line in summary.warnings(made))


@pytest.mark.parametrize(("flights", "verdict"), [(10, "within_noise"), (120, "clear")])
def test_one_hours_gain_in_a_long_queue_may_be_a_single_slot(flights, verdict):
    day = MadeDay(flights)
    for row in day.rows["plans"]:
        row["unimpeded_time_s"] = 100.0
    gains = day.connect().sql("select measure, verdict from lever_gains").fetchall()
    assert {("time_s", verdict), ("distance_m", "clear")} <= set(gains)
