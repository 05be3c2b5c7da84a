"""Which aircraft is on which stand when, so that one can be given another."""

from typing import NamedTuple

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import BoolArray, FloatArray

_BUFFER_S = 600.0  # between two aircraft on one stand
_UNKNOWN_STAY_S = 1800.0
_NEARBY_M = 300.0  # to a stand further from its own, a flight's own route is no guide
_OTHER_TERMINAL_M = 1000.0  # a stand at another terminal counts as this much further away
_NOWHERE = -1


class Visit(NamedTuple):
    """An aircraft's stay. It lacks its arrival or its departure if the day does not show that."""

    number: int
    flights: list[int]  # positions in the frame
    stand: str
    from_s: float
    to_s: float
    wingspan_m: float


class StandPlan:
    def __init__(self, airport: Airport, flights: pl.DataFrame, placeless: pl.Series | None = None) -> None:
        """Each `placeless` flight is a visit of its own, on no stand, whatever stand it names."""
        self._airport, self._flights, stands = airport, flights, airport.stands
        self.visits = _visits(flights, pl.lit(False) if placeless is None else pl.lit(placeless))
        self._from_s, self._to_s = np.reshape([(each.from_s, each.to_s) for each in self.visits], (-1, 2)).T
        self.numbers = {each.name: at for at, each in enumerate(stands)}
        self._stand = np.array([self.numbers.get(each.stand, _NOWHERE) for each in self.visits], np.int64)
        self.xy = airport.node_xy[[each.node for each in stands]]
        self.widest_m = np.array([each.max_wingspan_m or np.inf for each in stands])
        self.terminal = np.array([each.terminal for each in stands])
        self.use = np.array([each.passenger + 2 * each.international for each in stands])
        self.shared = 0  # visits that found no free stand

    def lift(self, visit: Visit) -> None:
        self._stand[visit.number] = _NOWHERE

    def place(self, visit: Visit, allowed: BoolArray, cost: FloatArray) -> None:
        """On the cheapest allowed stand that is free, or else on the one that is taken for the least time."""
        if not allowed.any():
            return
        overlap_s = np.minimum(self._to_s, visit.to_s) - np.maximum(self._from_s, visit.from_s) + _BUFFER_S
        placed = self._stand != _NOWHERE
        taken_s = np.bincount(self._stand[placed], overlap_s[placed].clip(0), len(allowed))
        self._stand[visit.number] = best = np.lexsort((cost, taken_s, ~allowed))[0]
        self.shared += bool(taken_s[best] > _BUFFER_S)

    def place_near(self, visit: Visit, allowed: BoolArray, xy: FloatArray, like: int | None = None) -> None:
        """As near as can be, on a stand that is large enough and serves the same traffic as `like`."""
        away_m, wishes = np.hypot(*(self.xy - xy).T), [self.widest_m >= visit.wingspan_m]
        if like is None:
            wishes.append(self.use % 2 == 1)
        else:
            away_m += _OTHER_TERMINAL_M * (self.terminal != self.terminal[like])
            wishes = [wishes[0] | (self.widest_m >= self.widest_m[like]), self.use == self.use[like]]
        for wish in wishes:
            allowed = allowed & wish if (allowed & wish).any() else allowed
        self.place(visit, allowed, away_m)

    def flights(self) -> pl.DataFrame:
        """With their stands as placed. A visit that is on none keeps its old stand."""
        names, is_far = self._flights["stand"].to_list(), np.zeros(self._flights.height, bool)
        for visit, stand in zip(self.visits, self._stand.tolist(), strict=True):
            for at in visit.flights if stand != _NOWHERE else ():
                old = self.numbers.get(visit.stand, stand)
                names[at] = self._airport.stands[stand].name
                is_far[at] = np.hypot(*(self.xy[old] - self.xy[stand])) > _NEARBY_M
        return off_own_route(self._flights.with_columns(stand=pl.Series(names, dtype=pl.String)), is_far)


def off_own_route(flights: pl.DataFrame, chosen: BoolArray) -> pl.DataFrame:
    """These flights take the usual ways, at the learned pace, which allows for the usual detours."""
    is_chosen = pl.lit(pl.Series(chosen, dtype=pl.Boolean))
    return flights.with_columns(
        arcs=pl.when(is_chosen).then([]).otherwise("arcs"),
        pace=pl.when(is_chosen).then(1.0).otherwise("pace"),
    )


def _visits(flights: pl.DataFrame, placeless: pl.Expr) -> list[Visit]:
    """In order of time. A departure belongs to the arrival just before it on its stand."""
    departs, start_s = pl.col("kind") == "departure", pl.col("start_s")
    spans_m = [aircraft_facts(each).wingspan_m for each in flights["aircraft_type"]]
    is_new = ~departs | departs.shift(fill_value=True) | pl.col("place").ne_missing(pl.col("place").shift())
    stays = (
        flights.with_row_index("at")
        .with_columns(
            place=pl.when(placeless).then("stream").otherwise("stand"),
            stand=pl.when(placeless).then(pl.lit("")).otherwise("stand"),
            span_m=pl.Series(spans_m, dtype=pl.Float64),
        )
        .sort("place", "start_s")
        .group_by(is_new.cum_sum().alias("visit"), maintain_order=True)
        .agg(
            "at",
            pl.first("place", "stand"),
            pl.max("span_m"),
            first_s=start_s.min(),
            last_s=start_s.max(),
            arrives=~departs.first(),
            leaves=departs.last(),
        )
    )
    # The first aircraft on a stand has been there all night, and the last one stays.
    first_s, last_s, is_known = pl.col("first_s"), pl.col("last_s"), pl.col("stand") != ""
    is_first, is_last = (
        is_known & each for each in (pl.col("place").is_first_distinct(), pl.col("place").is_last_distinct())
    )
    rows = stays.select(
        "at",
        "stand",
        from_s=pl.when("arrives")
        .then(first_s)
        .otherwise(pl.when(is_first).then(first_s.min()).otherwise(first_s) - _UNKNOWN_STAY_S),
        to_s=pl.when("leaves")
        .then(last_s)
        .otherwise(pl.when(is_last).then(last_s.max()).otherwise(last_s) + _UNKNOWN_STAY_S),
        span_m="span_m",
    ).sort("from_s", maintain_order=True)
    return [Visit(number, *row) for number, row in enumerate(rows.iter_rows())]
