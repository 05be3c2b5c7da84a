"""Forecasts a flight list with the best that is known of its airport. It only reads the lake."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.airport.model import Airport
from taxitrace.airport.unmapped import unmapped_airport
from taxitrace.common.progress import progress
from taxitrace.forecast.forecast import Forecast, forecast
from taxitrace.forecast.model import AirportModel
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import Result, all_published
from taxitrace.lake.store import Store
from taxitrace.logs.read import NO_FLIGHT, FlightList, read_flights
from taxitrace.runs import summary
from taxitrace.runs.learning import learn_from
from taxitrace.settings import Settings
from taxitrace.traffic.carry_over import carry_over
from taxitrace.traffic.habits import Score
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.procedures_file import network_digest, read_any_procedures
from taxitrace.traffic.runway_model import RunwayModel

_MOST_DAYS = 60  # of the lake, that a forecast learns from by itself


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
    procedures, basis, simulated = _best_known(settings, airport, days, read.simulated)
    model = AirportModel(airport, procedures, settings.plan.rules, settings.plan.motion)
    if not model.has_taxiways:
        basis += " Only the runway queues are simulated."
    return ListForecast(forecast(model, read.movements, runs, seed), read, basis, simulated or read.simulated)


def _best_known(
    settings: Settings, airport: Airport, days: list[Result], simulated_first: bool
) -> tuple[Procedures, str, bool]:
    """The procedures, a sentence on where they are from, and whether that was simulated."""
    for simulated in (simulated_first, not simulated_first):
        path, kind = Store.at(settings.lake).procedures(airport.code, simulated), "simulated " * simulated
        if procedures := read_any_procedures(path, airport):
            return (
                procedures,
                f"It uses the learned procedures in {path.name}{', from simulated days' * simulated}.",
                simulated,
            )
        if usable := _usable(days, simulated):
            progress.info("Learning from the lake's days. `taxitrace learn` would keep the result.")
            learned = learn_from(settings, usable)
            procedures, first, last = learned.procedures, usable[0].manifest.day, usable[-1].manifest.day
            if procedures.configurations and network_digest(learned.airport) != network_digest(airport):
                procedures = carry_over(procedures, learned.airport, airport).procedures
            span = f"day {first}" if first == last else f"days from {first} to {last}"
            return procedures, f"It has learned from the lake's {kind}{span}.", simulated
    return (
        Procedures({}, RunwayModel(), ()),
        f"It uses defaults: nothing has been learned of {airport.code}.",
        False,
    )


def _usable(days: list[Result], simulated: bool) -> list[Result]:
    """The latest days with movements. Those with tracks share the latest layout."""
    alike = [
        each
        for each in days
        if each.manifest.simulated == simulated
        and summary.movements(each.manifest)
        and not each.manifest.has_outdated_gains
    ]
    layouts = [each.manifest.layout for each in alike if each.manifest.has_tracks]
    return [each for each in alike if not each.manifest.has_tracks or each.manifest.layout == layouts[-1]][
        -_MOST_DAYS:
    ]
