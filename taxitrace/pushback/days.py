"""A range of the lake's days, as scenarios under one model that is fitted to them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.pushback.fit import fit_model
from taxitrace.pushback.model import Model, flights_of
from taxitrace.pushback.scenario import PushbackScenario, build_scenario
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.runway.log_fit import fit_logged_runways
from taxitrace.runway.logged_flights import with_logged
from taxitrace.runway.queues import completed, with_queue_times
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.procedures_file import read_runway_use
from taxitrace.traffic.runway_model import RunwayModel

# Landings matter from this long before the first departure is ready until this long after the last took off.
_LANDING_MARGIN_S = 1800.0


class Lake(Protocol):
    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pl.DataFrame: ...

    def layout(self, airport: str, day: date | None = None) -> Airport: ...


@dataclass(frozen=True)
class Selection:
    airport: str
    days: tuple[date, ...]
    simulated: bool


def airports(lake: Lake) -> list[str]:
    return lake.query("select distinct airport from days order by airport")["airport"].to_list()


def select_days(lake: Lake, airport: str, first: date | None, last: date | None) -> Selection:
    """The days in that range on which a departure was seen to leave its stand."""
    if first and last and first > last:
        raise UserError(f"--from {first} is after --to {last}. Swap them.")
    known = _known_days(lake, airport)
    if known.is_empty():
        raise UserError(
            f"The lake has no departure of {airport} that was seen from stand to runway. "
            "Check --airport, or add days with `taxitrace run`."
        )
    chosen = known.filter(pl.col("day").is_between(first or date.min, last or date.max))
    if chosen.is_empty():
        raise UserError(
            f"The lake has no departures of {airport} in that range, only from {known['day'][0]} to "
            f"{known['day'][-1]}. Check --from and --to."
        )
    if chosen["simulated"].n_unique() > 1:
        raise UserError(
            f"Those days of {airport} mix real and simulated traffic, such as the simulated "
            f"{chosen.filter('simulated')['day'][0]}. Choose one kind with --from and --to."
        )
    return Selection(airport, tuple(chosen["day"]), chosen["simulated"][0])


def recent_days(lake: Lake, airport: str, count: int) -> Selection | None:
    """Simulated ones only where there are no others."""
    known = _known_days(lake, airport)
    if known.is_empty():
        return None
    simulated = known["simulated"].all()
    return Selection(airport, tuple(known.filter(simulated=simulated)["day"].tail(count)), simulated)


def _known_days(lake: Lake, airport: str) -> pl.DataFrame:
    sql = "select distinct day, simulated from acdm_movements where airport = ? and aobt is not null"
    return lake.query(sql, [airport]).sort("day")


@dataclass(frozen=True, eq=False)
class Seen:
    airport: Airport  # with the layout of the last day
    movements: pl.DataFrame  # with a column `day`
    runways: RunwayModel | None  # None where it is to be fitted to the tracks

    def model(self, settings: PushbackSettings, rules: Rulebook) -> Model:
        return fit_model(flights_of(self.movements, rules), self.airport, settings, rules, self.runways)


def read_days(lake: Lake, selection: Selection, procedures: Path, rules: Rulebook) -> Seen:
    """With the runway model and unimpeded times of the `procedures` file, or else with the days' own."""
    sql = """
        select movements.*, taxi_times.queue_s as runway_queue_s
        from movements left join taxi_times using (airport, day, movement_id)
        where airport = ? and list_contains(?, day)
    """
    chosen = [selection.airport, list(selection.days)]
    airport = lake.layout(selection.airport, selection.days[-1])
    movements, (runways, learned) = lake.query(sql, chosen), read_runway_use(procedures, airport)
    logged = lake.query(
        "from logged_movements where airport = ? and list_contains(?, day) order by all", chosen
    )
    if logged.height:
        unimpeded = completed(learned, logged)
        if runways is None and logged.height > 2 * movements.height:
            runways = fit_logged_runways(logged, unimpeded, rules)
        movements = with_logged(movements, with_queue_times(logged, unimpeded), rules.takeoff_roll_s)
    return Seen(airport, movements, runways)


def day_scenarios(
    seen: Seen,
    minutes: tuple[int, int] | None,
    settings: PushbackSettings,
    rules: Rulebook,
) -> dict[date, PushbackScenario]:
    """Only the take-offs within `minutes` of the local clock are kept."""
    airport, movements, model = seen.airport, seen.movements, seen.model(settings, rules)
    local = pl.col("runway_time").dt.convert_time_zone(airport.timezone)
    minute = local.dt.hour().cast(pl.Int64) * 60 + local.dt.minute()
    wanted = movements.filter(
        minute.is_between(*minutes or (0, 24 * 60), "left") | (pl.col("kind") == "arrival")
    )
    scenarios = {}
    for (day,), own in wanted.sort("day").group_by("day", maintain_order=True):
        flights = flights_of(own, rules)
        departures = flights.filter(kind="departure")
        if departures["complete"].any():
            first_s, last_s = departures["start_s"].to_numpy().min(), departures["runway_s"][-1]
            near = pl.col("runway_s").is_between(first_s - _LANDING_MARGIN_S, last_s + _LANDING_MARGIN_S)
            scenarios[day] = build_scenario(flights.filter(near), model, airport)
    if not scenarios:
        raise UserError("No departure was seen from stand to runway in those hours. Check --hours.")
    return scenarios
