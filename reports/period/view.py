"""A period's pooled tables, as the sections read them."""

from functools import cached_property

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.reports import gains
from taxitrace.reports.scenarios import ScenarioText, in_order
from taxitrace.reports.view import View
from taxitrace.runs.period import Period


class PeriodView(View):
    def __init__(self, period: Period, airport: Airport, frames: dict[str, pl.DataFrame]) -> None:
        super().__init__(airport)
        self.period, self.frames = period, frames

    @cached_property
    def scenarios(self) -> list[ScenarioText]:
        return in_order(self.table("totals")["scenario"].unique())

    @property
    def hours(self) -> str | None:
        hours: str | None = self.period.model.settings["plan"].get("hours")
        return hours

    @cached_property
    def gain(self) -> gains.Gain | None:
        """The featured scenario's."""
        return gains.over_replay(self).get(self.featured.name) if self.featured else None

    def has_clear_gain(self, measure: str) -> bool:
        return self.gain is not None and self.gain.clear(measure) is not None

    @property
    def quotable_spread(self) -> pl.DataFrame:
        """Without the gains that are not clear."""
        unclear = [
            f"gain_{measure}" for measure in ("time_s", "distance_m") if not self.has_clear_gain(measure)
        ]
        return self.table("spread").filter(~pl.col("measure").is_in(unclear))

    def _read(self, name: str) -> pl.DataFrame:
        return self.frames[name]
