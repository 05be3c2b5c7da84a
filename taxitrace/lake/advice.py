"""The stored result of `taxitrace advise`. docs/advice.md describes its keys."""

from datetime import date
from typing import Literal

from taxitrace.lake.disk import Record
from taxitrace.traffic.habits import Score

YEAR_DAYS = 365


class Loser(Record):
    who: str  # an airline, or the arrivals or departures of a runway
    per_flight_s: float


class PricedRule(Record):
    rank: int | None  # None for the best rules together
    key: str
    kind: str
    description: str
    verdict: Literal["advised", "alternative", "no_clear_gain", "too_few_flights"]
    days: int
    flights: int
    added_crossings: int
    losers: tuple[Loser, ...]
    per_day: dict[str, float | None]
    per_year: dict[str, float | None] | None


class Advice(Record):
    format: Literal[1] = 1
    airport: str
    first: date
    last: date
    simulated: bool
    days: int
    runs: int
    seed: int
    currency: str | None  # None with no prices
    rules: tuple[PricedRule, ...]
    together: PricedRule | None
    basis: str  # a sentence: what the simulator has learned from
    kept_out_days: int
    scores: tuple[Score, ...]  # the simulator's error on those days
    stamp: str  # a hash of the days' results

    @property
    def advised(self) -> list[PricedRule]:
        return [each for each in self.rules if each.verdict == "advised"]
