"""Airports of the lake planned together, under curves from many days' counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.capacity.day import counted_problem
from taxitrace.capacity.envelope import Estimate, estimate_curves
from taxitrace.capacity.model import Problem
from taxitrace.capacity.settings import INTERVAL_MIN, CapacitySettings
from taxitrace.common.errors import UserError

_FURTHEST_ALTERNATE_M = 150_000


@dataclass(frozen=True, eq=False)
class Counted:
    """One airport's rows of `capacity_intervals`, and the curves that they give."""

    code: str
    day: date
    pooled: pl.DataFrame  # the day and those before it
    estimate: Estimate

    @property
    def own(self) -> pl.DataFrame:
        return self.pooled.filter(day=self.day)

    @property
    def simulated(self) -> bool:
        return bool(self.pooled["simulated"].any())

    def warnings(self, used: Sequence[str]) -> list[str]:
        thin = self.estimate.configurations.filter(
            ~pl.col("known"), pl.col("configuration").is_in(list(used))
        )
        if thin.is_empty():
            return []
        return [
            f"{self.code} has too little busy traffic to know its capacity "
            f"({'; '.join(thin['configuration'])}). "
            "The plan keeps to what it was seen to handle, which may be far less."
        ]


def choose(intervals: pl.DataFrame, codes: Sequence[str], day: date | None) -> tuple[list[str], date]:
    """By default, every airport that has the day, and the latest day that most airports have."""
    have = intervals.select("airport", "day").unique().sort("airport")
    codes = _known(intervals, codes)
    days = (have.filter(pl.col("airport").is_in(codes)) if codes else have).group_by("day").len()
    day = day or days.sort("len", "day")["day"][-1]
    present = have.filter(day=day)["airport"].to_list()
    if not present or set(codes) - set(present):
        spans = have.group_by("airport", maintain_order=True).agg(first=pl.min("day"), last=pl.max("day"))
        known = "; ".join(f"{code} from {first} to {last}" for code, first, last in spans.rows())
        lacking = ", ".join(code for code in codes if code not in present) or "any airport"
        raise UserError(
            f"The lake has no traffic of {lacking} on {day}. Check --date and --airports. It has {known}."
        )
    return codes or present, day


def _known(intervals: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    known = intervals["airport"].unique().sort().to_list()
    if not known:
        raise UserError(
            "The lake has no counts of traffic. Add a day with `taxitrace run`, or give a problem FILE."
        )
    wanted = list(dict.fromkeys(code.upper() for code in codes))
    if unknown := [code for code in wanted if code not in known]:
        raise UserError(f"The lake has no counts of {', '.join(unknown)}. It has: {', '.join(known)}.")
    return wanted


def counted(intervals: pl.DataFrame, code: str, day: date | None, settings: CapacitySettings) -> Counted:
    """Default: the airport's latest day. Simulated and real days are never pooled."""
    (code,) = _known(intervals, [code])
    rows = intervals.filter(airport=code)
    day = day or rows["day"].sort()[-1]
    is_recent = pl.col("day").is_between(day - timedelta(days=settings.curve_days), day, closed="right")
    pooled = rows.filter(is_recent, simulated=rows.filter(day=day)["simulated"][0])
    return Counted(code, day, pooled, estimate_curves(pooled, settings))


def joint_problem(counts: Sequence[Counted], timezone: str, settings: CapacitySettings) -> Problem:
    own = {each.code: each.own for each in counts}
    return counted_problem(own, [each.estimate for each in counts], timezone, settings)


def as_document(counts: Sequence[Counted], settings: CapacitySettings) -> dict[str, Any]:
    """The curves as a problem file would give them, under each airport's most used configuration."""
    airports = [
        {
            "name": each.code,
            "capacity": {name: points.tolist() for name, points in each.estimate.points().items()},
            "weather": each.estimate.configurations.sort("intervals", "configuration")["configuration"][-1],
        }
        for each in counts
    ]
    weights = settings.model_dump(include={"arrival_priority", "redirect_penalty"})
    return {"interval_min": INTERVAL_MIN, "airports": airports} | weights


def distance_warnings(airports: Sequence[Airport]) -> list[str]:
    def apart_m(pair: tuple[Airport, Airport]) -> float:
        there = pair[1].projection
        return float(np.linalg.norm(pair[0].projection.to_metres([there.latitude], [there.longitude])))

    furthest = max(combinations(airports, 2), key=apart_m, default=None)
    if furthest is None or apart_m(furthest) < _FURTHEST_ALTERNATE_M:
        return []
    return [
        f"{furthest[0].code} and {furthest[1].code} are {apart_m(furthest) / 1000:,.0f} km apart, "
        "but a redirect takes no time in this model. Raise --beta, or choose nearer --airports."
    ]
