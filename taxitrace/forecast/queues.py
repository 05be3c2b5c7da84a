"""A flight list at an airport with no layout: unimpeded times, usual waits, and each runway's queue."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.forecast.flights import start_times_s
from taxitrace.forecast.model import AirportModel, Draw
from taxitrace.simulate.draws import Streams
from taxitrace.simulate.gaps import gap_tables
from taxitrace.simulate.runway_queue import roll_times_s
from taxitrace.traffic.habits import Habits
from taxitrace.traffic.runway_model import LANDING, TAKEOFF
from taxitrace.traffic.unimpeded import with_unimpeded

_DEFAULT_GAPS_S = {(TAKEOFF, TAKEOFF): 90.0, (LANDING, TAKEOFF): 45.0, (TAKEOFF, LANDING): 75.0}
_DEFAULT_TAXI_S = {"departure": 540.0, "arrival": 360.0}
_DEFAULT_SPREAD = 0.3
_WAITING_SHARE = 0.5  # of flights: they bear all the waits that no queue explains


@dataclass(frozen=True, eq=False)
class _Runway:
    name: str
    departures: IntArray
    operation: IntArray
    landings: IntArray
    usual_s: FloatArray
    least_s: FloatArray


class QueueCase:
    def __init__(self, model: AirportModel, flights: pl.DataFrame, seed: int) -> None:
        """`flights` each have a start and a runway."""
        self.flights, self.unserved, self._model = flights, dict[int, str](), model
        self._streams = Streams(flights["stream"], seed)
        self._days = Streams(flights.select(pl.format("{} {}", "runway", "day")).to_series(), seed)
        known = with_unimpeded(flights, model.procedures.unimpeded)
        typical = [each for each in model.procedures.unimpeded if each.stand is None]
        usual_s = {
            kind: float(np.mean([each.time_s for each in typical if each.kind == kind] or [default_s]))
            for kind, default_s in _DEFAULT_TAXI_S.items()
        }
        mean_s = pl.col("unimpeded_s").fill_null(pl.col("kind").replace_strict(usual_s)).clip(1)
        spread = (pl.col("unimpeded_sd_s") / mean_s).fill_null(_DEFAULT_SPREAD)
        self._unimpeded_s, self._spread = known.select(mean_s, spread).to_numpy().T
        names = flights.filter(kind="departure")["runway"].unique().sort().to_list()
        self._runways = [self._runway(name, names) for name in names]
        self.defaults = [f"the gaps on runway {name}" for name in model.unlearned_runways(names)]
        for kind, runway in (
            known.filter(pl.col("unimpeded_s").is_null())
            .select("kind", "runway")
            .unique()
            .sort(pl.all())
            .rows()
        ):
            self.defaults.append(f"the unimpeded time of {kind}s on runway {runway}")

    def _runway(self, name: str, names: list[str]) -> _Runway:
        own = self.flights.with_row_index("at").filter(runway=name)
        departures, landings = (own.filter(kind=kind) for kind in ("departure", "arrival"))
        wake = [self._model.rules.wake_group(each) for each in departures["aircraft_type"]]
        groups, operation = np.unique(wake, return_inverse=True)
        operations = [*((name, 0, True, str(group)) for group in groups), (name, 0, False, "")]
        gaps = gap_tables(operations, self._model.runway_model(names, _DEFAULT_GAPS_S), self._model.minima)
        return _Runway(
            name,
            departures["at"].cast(int).to_numpy(),
            operation,
            landings["at"].cast(int).to_numpy(),
            *gaps[:2],
        )

    def usual_waits_s(self, habits: Habits) -> FloatArray:
        """By flight: the mean of its kind, runway and hour."""
        table = pl.DataFrame(
            [(each.kind, each.runway, *pair) for each in habits.runways for pair in enumerate(each.waits_s)],
            {"kind": pl.String, "runway": pl.String, "hour": pl.Int8, "wait_s": pl.Float64},
            orient="row",
        ).unique(["kind", "runway", "hour"], keep="last")
        joined = self.flights.join(table, on=["kind", "runway", "hour"], how="left", maintain_order="left")
        return joined["wait_s"].fill_null(0.0).to_numpy()

    def run(self, run: int) -> Draw:
        habits = self._model.procedures.habits
        margins_s = {
            each.runway: each.landing_margin_s for each in habits.runways if each.kind == "departure"
        }
        return self.run_with(run, self.usual_waits_s(habits), margins_s, habits.day_spread)

    def run_with(
        self, run: int, waits_s: FloatArray, margins_s: Mapping[str, float], day_spread: float
    ) -> Draw:
        streams, takeoff_roll_s = self._streams, self._model.rules.takeoff_roll_s
        start_s = start_times_s(self.flights, self._model.procedures.habits.scatter, streams, run)
        unimpeded_s = self._unimpeded_s * streams.factor(run, "unimpeded", self._spread)
        exponential = -np.log(np.minimum(streams.uniform(run, "wait") / _WAITING_SHARE, 1.0))
        end_s = start_s + unimpeded_s + waits_s * exponential / _WAITING_SHARE
        for each in self._runways:
            end_s[each.departures] = takeoff_roll_s + roll_times_s(
                end_s[each.departures] - takeoff_roll_s,
                each.operation,
                np.sort(start_s[each.landings]),
                each.usual_s,
                each.least_s,
                float(margins_s.get(each.name, 0.0)),
            )
        # Weather and flow control make whole days better or worse than their traffic explains.
        delay_s = (end_s - start_s - unimpeded_s).clip(0) * self._days.factor(run, "day", day_spread)
        return Draw(unimpeded_s + delay_s, delay_s, np.zeros(len(end_s)))
