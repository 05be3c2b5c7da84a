"""The lake's tables as a page reads them, whether of one day or pooled over a period."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis.place_names import PlaceNames, distinct
from taxitrace.reports import scenarios
from taxitrace.reports.document import Kind
from taxitrace.reports.scenarios import REPLAY, ScenarioText

KINDS = ("arrival", "departure")


class View(ABC):
    def __init__(self, airport: Airport) -> None:
        self.airport = airport
        self._tables: dict[str, pl.DataFrame] = {}

    def table(self, name: str, **equal: Any) -> pl.DataFrame:
        """A table or mart, in scenario and then key order, with the rows that match `equal`.

        It is empty when the stage that writes it did not run.
        """
        if name not in self._tables:
            self._tables[name] = _in_scenario_order(self._read(name))
        return self._tables[name].filter(**equal) if equal else self._tables[name]

    def row(self, name: str, **equal: Any) -> dict[str, Any] | None:
        """The first matching row of `table`, if any."""
        return next(self.table(name, **equal).iter_rows(named=True), None)

    @property
    @abstractmethod
    def scenarios(self) -> list[ScenarioText]:
        """Those that planned any movement, `replay` included."""

    @property
    @abstractmethod
    def hours(self) -> str | None:
        """The span that was planned, such as `17:00-18:00`, unless it is the whole day."""

    @property
    def replayed(self) -> bool:
        return REPLAY in self.scenarios

    @property
    def levers(self) -> list[ScenarioText]:
        """The scenarios that try to do better than `replay`."""
        return [scenario for scenario in self.scenarios if scenario != REPLAY]

    @property
    def featured(self) -> ScenarioText | None:
        """The lever that the page opens with: an upper bound only when there is no other."""
        return min(self.levers, key=lambda scenario: scenario.upper_bound, default=None)

    @property
    def kinds(self) -> list[Kind]:
        """Of a section that sets the plans, if there are any, beside what was observed."""
        return ["measured", "potential"] if self.levers else ["measured"]

    @cached_property
    def places(self) -> PlaceNames:
        return PlaceNames(self.airport)

    @cached_property
    def waiting_places(self) -> pl.DataFrame:
        """The table of that name, with each place's `name`. The longest observed waits come first."""
        waits, key = self.table("waiting_places"), ["runway", "x_m", "y_m"]
        observed_s = pl.col("wait_s").filter(scenario="observed").sum()
        places = waits.group_by(key).agg(observed_s=observed_s).sort(-pl.col("observed_s"), *key)
        xy = places["x_m", "y_m"].to_numpy()
        names = (
            f"the holding area of runway {runway}" if runway else self.places.at(point)
            for runway, point in zip(places["runway"], xy, strict=True)
        )
        named = places.select(*key, name=pl.Series(distinct(names, xy), dtype=pl.String))
        return named.join(waits, on=key, nulls_equal=True, maintain_order="left_right")

    @abstractmethod
    def _read(self, name: str) -> pl.DataFrame: ...


def _in_scenario_order(frame: pl.DataFrame) -> pl.DataFrame:
    if "scenario" not in frame.columns:
        return frame
    names = [scenario.name for scenario in scenarios.in_order(frame["scenario"].unique().drop_nulls())]
    return frame.sort(pl.col("scenario").cast(pl.Enum(names)), maintain_order=True)
