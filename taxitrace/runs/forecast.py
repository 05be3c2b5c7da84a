"""Forecasts a flight list with the best that is known of its airport. It only reads the lake."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.airport.unmapped import unmapped_airport
from taxitrace.forecast.forecast import Forecast, forecast
from taxitrace.forecast.model import AirportModel
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import all_published
from taxitrace.lake.store import Store
from taxitrace.logs.read import NO_FLIGHT, FlightList, read_flights
from taxitrace.runs.learning import best_known
from taxitrace.settings import Settings
from taxitrace.traffic.habits import Score


@dataclass(frozen=True, eq=False)
class ListForecast:
    forecast: Forecast
    read: FlightList
    basis: str  # a sentence: what the simulator has learned from
    simulated: bool  # the flights are, or the days that were learned from

    @property
    def notes(self) -> list[str]:
        return [*self.read.notes, *self.forecast.notes]

    @property
    def scores(self) -> pl.DataFrame:
        """The error on days that were kept out of the fit. It has no row if the model is unproved."""
        rows = [each.model_dump() for each in self.forecast.model.procedures.habits.scores]
        figures = dict.fromkeys(Score.model_fields, pl.Float64)
        return pl.DataFrame(rows, {**figures, "method": pl.String, "kind": pl.String, "flights": pl.Int64})

    @property
    def left_out(self) -> pl.DataFrame:
        """`flight_id`, `kind` and `reason`, for each of the list's flights that has no figures."""
        unread = self.read.set_aside.filter(~pl.col("reason").is_in(NO_FLIGHT)).with_columns(
            reason=pl.format("line {} of {} was set aside as {}", "line", "source", "reason")
        )
        return pl.concat(
            each.select("flight_id", "kind", "reason")
            for each in (self.forecast.flights.drop_nulls("reason"), unread)
        )


def forecast_list(
    settings: Settings, paths: Sequence[Path], date: dt.date | None, runs: int, seed: int
) -> ListForecast:
    store, source = Store.at(settings.lake), settings.required_airport()
    airport = unmapped_airport(source, settings.timezone) or load_airport(source, timezone=settings.timezone)
    days = [each for each in all_published(store) if each.manifest.layout.code == airport.code]
    if not airport.edges and (
        mapped := [each.manifest.layout for each in days if each.manifest.layout.has_map]
    ):
        airport = read_layout(store, mapped[-1])
    read = read_flights(
        paths, airport.timezone, settings.flights, airport=airport.code, date=date, starts_only=True
    )
    procedures, basis, simulated = best_known(settings, airport, days, read.simulated)
    model = AirportModel(airport, procedures, settings.plan.rules, settings.plan.motion)
    if not model.has_taxiways:
        basis += " Only the runway queues are simulated."
    return ListForecast(forecast(model, read.movements, runs, seed), read, basis, simulated or read.simulated)
