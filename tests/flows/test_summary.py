import polars as pl
import pytest

from support.lakes import AIRPORT, DAY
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
