"""Learns the simulator's habits from movements with A-CDM times, and from the parts of tracked taxi times."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray
from taxitrace.forecast.flights import timed_flights
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.queues import QueueCase
from taxitrace.forecast.trips import find_trips
from taxitrace.simulate.surface import Trip
from taxitrace.traffic.habits import Habits, RunwayHabit, Scatter, Use
from taxitrace.traffic.unimpeded import LONGEST_TAXI_S, with_taxi_times

_FEWEST_FLIGHTS = 10
_MOST_DELAY_S = 6 * 3600  # a flight that is further from its schedule was moved, not delayed
_PACES = (0.3, 4.0)  # beyond these a flight went somewhere else on its way
_MOST_FITTED_DAYS = 60
_MARGINS_S = (0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0)
_MOST_DAY_SPREAD, _HALVINGS = 2.0, 5
_COVERED = 0.8
_PRIOR_FLIGHTS = 20  # a runway's or an hour's wait starts from zero, with the weight of so many flights
_ROUNDS, _RUNS_A_ROUND, _RUNS_A_CHECK = 4, 3, 19


def fit_habits(model: AirportModel, movements: pl.DataFrame, parts: pl.DataFrame) -> Habits:
    """`movements` are rows of `acdm_movements`. `parts` are those of `taxi_times`, with each `roll_s`."""
    counts = movements.drop_nulls("runway").group_by("kind", "runway", "stand").len("flights").sort(pl.all())
    delays_s = {
        name: (movements[actual] - movements[scheduled]).dt.total_seconds().drop_nulls()
        for name, actual, scheduled in (
            ("off_block_delay_s", "aobt", "sobt"),
            ("landing_delay_s", "aldt", "sibt"),
        )
    }
    tenths = {name: _tenths(each.filter(each.abs() <= _MOST_DELAY_S)) for name, each in delays_s.items()}
    habits = Habits(
        scatter=Scatter(**tenths, **(_pilots(model, movements, parts) if model.has_taxiways else {})),
        uses=tuple(Use(**row) for row in counts.iter_rows(named=True)),
    )
    return habits if model.has_taxiways else habits.model_copy(update=_queues(model, movements))


def _tenths(values: pl.Series, digits: int = 1) -> tuple[float, ...]:
    """The mean of each tenth, so that the mean of all is kept however long the tail."""
    if len(ordered := values.drop_nulls().sort().to_numpy()) < _FEWEST_FLIGHTS:
        return ()
    return tuple(ordered.repeat(10).reshape(10, -1).mean(axis=1).round(digits).tolist())


def _pilots(
    model: AirportModel, movements: pl.DataFrame, parts: pl.DataFrame
) -> dict[str, tuple[float, ...]]:
    """A pace is against the simulator's own route, so it also holds the airport's usual detours."""
    seen = with_taxi_times(movements).join(parts, on=["day", "movement_id"]).sort("start_s", "movement_id")
    departures = seen.filter(kind="departure")
    whole = seen.filter(pl.col("block_time_source") == "tracks", ~pl.col("de_iced")).drop_nulls(
        ["taxi_s", "runway"]
    )
    times_s = [_alone_s(model, trip) for trip in find_trips(model, whole)[1]]
    stood_s = pl.sum_horizontal(
        "pushback_s",
        "engine_start_s",
        "line_up_s",
        "roll_s",
        "queue_s",
        "crossing_s",
        "give_way_s",
        "stand_wait_s",
        "unexplained_s",
    )
    whole = whole.hstack(
        pl.DataFrame(times_s, {"way_s": pl.Float64, "fixed_s": pl.Float64}, orient="row")
    ).with_columns(pace=(pl.col("taxi_s") - stood_s - pl.col("fixed_s")) / pl.col("way_s"))
    found = {
        name: _tenths(whole.filter(kind="departure")[name].clip(0, LONGEST_TAXI_S))
        for name in ("pushback_s", "engine_start_s")
    }
    found["line_up_s"], found["takeoff_roll_s"] = (
        _tenths(departures[name].clip(0, LONGEST_TAXI_S)) for name in ("line_up_s", "roll_s")
    )
    for kind in ("departure", "arrival"):
        own = whole.filter(pl.col("pace").is_between(*_PACES), kind=kind)
        # Long ways weigh more in the total time than in the mean pace.
        weighted = pl.col("pace") * pl.col("pace").dot("way_s") / pl.sum("way_s") / pl.mean("pace")
        found[f"{kind}_pace"] = _tenths(own.select(weighted).to_series(), 3)
        found[f"{kind}_stop_s"] = _tenths(own["unexplained_s"].clip(0, LONGEST_TAXI_S))
    return found


def _alone_s(model: AirportModel, trip: Trip | str) -> tuple[float | None, float | None]:
    """The mean time along the trip's ways, and that of its landing and parking, which no pace changes."""
    if isinstance(trip, str):
        return None, None
    way_s, landing_s = trip.usual_s()
    return way_s, 0.0 if trip.departs else landing_s + model.motion.parking_s


def _queues(model: AirportModel, movements: pl.DataFrame) -> dict[str, object]:
    """Simulates the days themselves, and takes the margins with the least squared error.

    The spread of days is the one at which 8 in 10 true times fall between the 10th and 90th percentiles.
    """
    recent = movements.filter(pl.col("day").rank("dense", descending=True) <= _MOST_FITTED_DAYS)
    flights = timed_flights(recent, model.airport.timezone).filter(~pl.col("scheduled")).drop_nulls("runway")
    true_s = (
        with_taxi_times(recent)
        .select(pl.when(~pl.col("de_iced")).then("taxi_s"))
        .to_series()
        .gather(flights["row"])
    )
    if true_s.count() < _FEWEST_FLIGHTS:
        return {}
    fit = _QueueFit(QueueCase(model, flights, seed=0), true_s.to_numpy())
    runways = flights.filter(kind="departure")["runway"].unique().sort().to_list()
    squares = []
    for margin_s in _MARGINS_S:
        margins_s = dict.fromkeys(runways, margin_s)
        taxi_s = fit.taxi_s(fit.waits_s(margins_s), margins_s, 0.0, _RUNS_A_CHECK)
        squares.append(fit.by_runway((taxi_s.mean(axis=0) - fit.true_s) ** 2, runways))
    margins_s = {
        name: _MARGINS_S[best]
        for name, best in zip(runways, np.argmin(squares, axis=0).tolist(), strict=True)
    }
    waits_s, least, most = fit.waits_s(margins_s), 0.0, _MOST_DAY_SPREAD
    for _ in range(_HALVINGS):
        spread = (least + most) / 2
        taxi_s = fit.taxi_s(waits_s, margins_s, spread, _RUNS_A_CHECK)
        least, most = (spread, most) if fit.covered(taxi_s) < _COVERED else (least, spread)
    spread = round((least + most) / 2, 3)
    habits = (
        RunwayHabit(
            kind=kind,
            runway=runway,
            landing_margin_s=margins_s[runway] if kind == "departure" else 0.0,
            waits_s=hours_s.round().tolist(),
        )
        for (kind, runway), hours_s in zip(fit.groups, waits_s, strict=True)
    )
    return {"runways": tuple(habits), "day_spread": spread}


class _QueueFit:
    def __init__(self, case: QueueCase, true_s: FloatArray) -> None:
        """`true_s` is NaN for a flight that is only traffic."""
        self._case, self.true_s, flights = case, true_s, case.flights
        self.groups = flights.select("kind", "runway").unique().sort(pl.all()).rows()
        self._group = (
            flights.select(pl.struct("kind", "runway").rank("dense") - 1)
            .to_series()
            .to_numpy()
            .astype(np.int64)
        )
        self._hour, self._departs = (
            flights["hour"].to_numpy().astype(np.int64),
            (flights["kind"] == "departure").to_numpy(),
        )

    def taxi_s(
        self, waits_s: FloatArray, margins_s: Mapping[str, float], spread: float, runs: int
    ) -> FloatArray:
        own_s = waits_s[self._group, self._hour]
        return np.array([self._case.run_with(run, own_s, margins_s, spread).taxi_s for run in range(runs)])

    def waits_s(self, margins_s: Mapping[str, float]) -> FloatArray:
        """By group and hour: a term for the kind's hour plus one for the runway, which leave no bias."""
        known, waits_s = ~np.isnan(self.true_s), np.zeros((len(self.groups), 24))
        group, hour = self._group[known], (self._hour + 24 * self._departs)[known]
        of_group = [int(kind == "departure") for kind, _ in self.groups]
        for _ in range(_ROUNDS):
            left_s = (self.true_s - self.taxi_s(waits_s.clip(0), margins_s, 0.0, _RUNS_A_ROUND).mean(axis=0))[
                known
            ]
            by_hour_s = np.bincount(hour, left_s, 48) / (np.bincount(hour, minlength=48) + _PRIOR_FLIGHTS)
            sums_s = np.bincount(group, left_s - by_hour_s[hour], len(self.groups))
            by_group_s = sums_s / (np.bincount(group, minlength=len(self.groups)) + _PRIOR_FLIGHTS)
            waits_s += by_hour_s.reshape(2, 24)[of_group] + by_group_s[:, None]
        return waits_s.clip(0, LONGEST_TAXI_S)

    def by_runway(self, values: FloatArray, runways: list[str]) -> list[float]:
        return [
            float(np.nansum(values[self._group == self.groups.index(("departure", name))]))
            for name in runways
        ]

    def covered(self, taxi_s: FloatArray) -> float:
        low_s, high_s = np.quantile(taxi_s, [0.1, 0.9], axis=0, method="weibull")
        scored = self._departs & ~np.isnan(self.true_s)
        return float(((low_s <= self.true_s) & (self.true_s <= high_s))[scored].sum() / max(scored.sum(), 1))
