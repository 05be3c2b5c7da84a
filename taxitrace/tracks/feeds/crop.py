"""Leaves out a feed's rows that are of no use at the airport, and counts them."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from taxitrace.tracks.values import without_placeholders
from taxitrace.tracks.vicinity import CROP_KM, QUADRANT_ADVICE, Box


@dataclass
class Crop:
    box: Box | None
    far_traces: int = 0  # passed over unparsed
    far_rows: int = 0
    rows_without_position: int = 0
    _senders_near: set[str] = field(default_factory=set)
    _rows_a_quadrant_off: Counter[str] = field(default_factory=Counter)  # by sender

    @property
    def saw_far_traffic(self) -> bool:
        return bool(self.far_traces or self.far_rows)

    def apply(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A row with a `fault` stays, and so does one whose position is not a plain pair of numbers."""
        sound = pl.col("fault").is_null()
        unplaced = [without_placeholders(rows[name]).is_null() for name in ("latitude", "longitude")]
        placed = rows.filter(~(sound & unplaced[0] & unplaced[1]))
        self.rows_without_position += rows.height - placed.height
        if self.box is None:
            return placed
        latitude, longitude = (
            pl.col(name).cast(pl.Float64, strict=False) for name in ("latitude", "longitude")
        )
        near = placed.filter(self.box.contains(latitude, longitude).fill_null(True) | ~sound)
        self.far_rows += placed.height - near.height
        sender = pl.col("aircraft_id").drop_nulls()
        self._senders_near.update(near.select(sender.unique()).to_series())
        astray = placed.filter(sound & self.box.is_a_quadrant_off(latitude, longitude))
        self._rows_a_quadrant_off.update(astray.select(sender).to_series())
        return near

    def warnings(self) -> list[str]:
        far = {"whole traces": self.far_traces, "positions": self.far_rows}
        counts = " and ".join(f"{count:,} {what}" for what, count in far.items() if count)
        left_out = [f"{counts} over {CROP_KM:g} km from the airport"] if counts else []
        if self.rows_without_position:
            left_out.append(f"{self.rows_without_position:,} messages with no position")
        warnings = [f"left out {', and '.join(left_out)}."] if left_out else []
        if astray := sum(self._rows_a_quadrant_off[sender] for sender in self._senders_near):
            warnings.append(f"{astray:,} positions lie 90° from the rest of their track. {QUADRANT_ADVICE}")
        return warnings
