"""What the sections of the standard tables read, and the columns that they share."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.reports import formats
from taxitrace.reports.tables import Col


@dataclass(frozen=True, eq=False)
class AirsideView:
    airport: Airport
    frames: dict[str, pl.DataFrame]  # from `pooled_airside`; a day's page adds `runway_occupancy`
    is_period: bool = False
    left_out: str = ""  # in words, the days of tracks that have no runway occupancy or no hot spots

    def row(self, name: str, **equal: Any) -> dict[str, Any] | None:
        return next(self.frames[name].filter(**equal).iter_rows(named=True), None)


def percentile_columns(median: str = "Median") -> list[Col]:
    headings = {"p10_s": "10th pct.", "median_s": median, "p90_s": "90th pct."}
    return [Col(name, heading, formats.duration) for name, heading in headings.items()]
