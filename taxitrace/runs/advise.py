"""Prices the rules that a period's plans suggest, and stores the result."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import polars as pl

from taxitrace.common.cores import available_cores
from taxitrace.common.errors import UserError
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.studies.day import Side, as_flown
from taxitrace.forecast.studies.intervals import bounds
from taxitrace.forecast.studies.paired import Runs
from taxitrace.forecast.studies.pushbacks import pushback_rules
from taxitrace.forecast.studies.rules import Rule
from taxitrace.forecast.studies.traffic import day_flights
from taxitrace.forecast.studies.worth import MEASURES, WEEK_DAYS, fly_rules, priced
from taxitrace.lake.advice import YEAR_DAYS, Advice, PricedRule
from taxitrace.lake.disk import write_record
from taxitrace.lake.layouts import Layout, read_layout
from taxitrace.lake.results import Result
from taxitrace.lake.store import Store
from taxitrace.runs import summary
from taxitrace.runs.period import Period
from taxitrace.runs.studied_days import Spread, day_movements, learned_model, runs_a_day
from taxitrace.runs.suggested_rules import suggested_rules
from taxitrace.settings import Settings

_RUNS_IN_ALL = 30  # of each rule, over all days
_MOST_TOGETHER = 3
_SAMPLED_DAYS = 7  # at most, in which other pushbacks are looked for
_TOGETHER = "together"


class Advising:
    def __init__(self, settings: Settings, period: Period, runs: int | None, seed: int) -> None:
        self._settings, self._period, self._store = settings, period, Store(settings.lake)
        self._results = [each for each in period.results if summary.movements(each.manifest)]
        if not self._results:
            raise UserError(f"No day of {period} has a movement, so there is nothing to advise on.")
        threads = (settings.orchestration.workers or available_cores()) if self.is_one_day else 1
        self._runs = Runs(range(runs_a_day(runs, len(self._results), _RUNS_IN_ALL)), seed, threads)

    @property
    def is_one_day(self) -> bool:
        return len(self._results) == 1

    def answer(self, spread: Spread) -> Advice:
        period, airport = self._period, read_layout(self._store, self._period.layout)
        model, basis, from_simulated = learned_model(self._settings, airport, period.model.simulated)
        tracked = [each for each in self._results if summary.tracked(each.manifest)]
        sample = (
            _as_flown(model, each, period.layout) for each in tracked[:: len(tracked) // _SAMPLED_DAYS + 1]
        )
        rules = {
            each.key: each for each in (*suggested_rules(period, airport), *pushback_rules(airport, sample))
        }
        rows = self._price(
            spread, "Simulating each rule", model, {key: [each] for key, each in rules.items()}
        )
        adopted: list[Rule] = []
        for row in rows:
            if row["verdict"] == "advised" and any(rules[row["case"]].excludes(each) for each in adopted):
                row["verdict"] = "alternative"
            elif row["verdict"] == "advised":
                adopted.append(rules[row["case"]])
        rows.sort(key=lambda row: row["verdict"] != "advised")
        together, best = None, adopted[:_MOST_TOGETHER]
        if len(best) > 1:
            [row] = self._price(spread, "Simulating the best together", model, {_TOGETHER: best})
            words = f"The first {'two' if len(best) == 2 else 'three'} rules together."
            together = self._record(Rule(_TOGETHER, _TOGETHER, words), row, None)
        advice = Advice(
            airport=airport.code,
            first=period.first,
            last=period.last,
            simulated=period.model.simulated or from_simulated,
            days=len(self._results),
            runs=len(self._runs.numbers),
            seed=self._runs.seed,
            currency=self._settings.prices.currency if self._settings.prices.is_set else None,
            rules=tuple(self._record(rules[row["case"]], row, rank) for rank, row in enumerate(rows, 1)),
            together=together,
            basis=basis,
            kept_out_days=len(model.procedures.habits.kept_out),
            scores=model.procedures.habits.scores,
            stamp=period.stamp,
        )
        write_record(self._store.advice(airport.code, period.first, period.last), advice)
        return advice

    def _price(
        self, spread: Spread, title: str, model: AirportModel, cases: Mapping[str, Sequence[Rule]]
    ) -> list[dict[str, Any]]:
        calls = [
            partial(_fly_day, model, number, result, self._period.layout, cases, self._runs)
            for number, result in enumerate(self._results)
        ]
        if not (draws := [each for each in spread(title, calls) if each.height]):
            raise UserError(f"No movement of {self._period} can be simulated: each lacks a time or a route.")
        return priced(pl.concat(draws), self._settings.prices).to_dicts()

    def _record(self, rule: Rule, row: dict[str, Any], rank: int | None) -> PricedRule:
        shown = [each for each in MEASURES if each != "money" or self._settings.prices.is_set]
        per_day = {name: row[name] for each in shown for name in (each, *bounds(each))}
        per_day["potential_s"] = rule.potential_s and round(rule.potential_s, 1)
        per_year = {name: each and round(YEAR_DAYS * each) for name, each in per_day.items()}
        return PricedRule(
            rank=rank,
            key=rule.key,
            kind=rule.kind,
            description=rule.description,
            per_day=per_day,
            per_year=per_year if row["days"] >= WEEK_DAYS else None,
            **{name: row[name] for name in ("verdict", "days", "flights", "added_crossings", "losers")},
        )


def _as_flown(model: AirportModel, result: Result, layout: Layout) -> Side:
    return as_flown(model, day_flights(model, day_movements(result, layout)))


def _fly_day(
    model: AirportModel,
    number: int,
    result: Result,
    layout: Layout,
    cases: Mapping[str, Sequence[Rule]],
    runs: Runs,
) -> pl.DataFrame:
    day = _as_flown(model, result, layout)
    return fly_rules(number, day, cases, runs) if day.flights.height else pl.DataFrame()
