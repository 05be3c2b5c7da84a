"""A flight list at an airport with no layout: unimpeded times, usual waits, and each runway's queue."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray
from taxitrace.forecast.flights import approach_waits_s, start_times_s
from taxitrace.forecast.model import AirportModel, Draw, Flown
from taxitrace.forecast.runway_queues import RunwayQueues
from taxitrace.simulate.draws import Streams
from taxitrace.traffic.habits import Habits
from taxitrace.traffic.unimpeded import with_unimpeded

DEFAULT_TAXI_S = {"departure": 540.0, "arrival": 360.0}
_DEFAULT_SPREAD = 0.3
_WAITING_SHARE = 0.5  # of flights: they bear all the waits that no queue explains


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
            for kind, default_s in DEFAULT_TAXI_S.items()
        }
        mean_s = pl.col("unimpeded_s").fill_null(pl.col("kind").replace_strict(usual_s)).clip(1)
        spread = (pl.col("unimpeded_sd_s") / mean_s).fill_null(_DEFAULT_SPREAD)
        self._unimpeded_s, self._spread = known.select(mean_s, spread).to_numpy().T
        self._queues = RunwayQueues(model, flights)
        self._usual_waits_s = self._waits_s(model.procedures.habits)
        self.defaults = [f"the gaps on runway {name}" for name in model.unlearned_runways(self._queues.names)]
        for kind, runway in (
            known.filter(pl.col("unimpeded_s").is_null())
            .select("kind", "runway")
            .unique()
            .sort(pl.all())
            .rows()
        ):
            self.defaults.append(f"the unimpeded time of {kind}s on runway {runway}")

    def _waits_s(self, habits: Habits) -> FloatArray:
        """By flight: the mean of its kind, runway and hour."""
        table = pl.DataFrame(
            [(each.kind, each.runway, *pair) for each in habits.runways for pair in enumerate(each.waits_s)],
            {"kind": pl.String, "runway": pl.String, "hour": pl.Int8, "wait_s": pl.Float64},
            orient="row",
        ).unique(["kind", "runway", "hour"], keep="last")
        joined = self.flights.join(table, on=["kind", "runway", "hour"], how="left", maintain_order="left")
        return joined["wait_s"].fill_null(0.0).to_numpy()

    def run(self, run: int) -> Draw:
        day_spread = self._model.procedures.habits.day_spread
        return self.run_with(run, self._usual_waits_s, self._queues.margins_s, day_spread)

    def run_with(
        self, run: int, waits_s: FloatArray, margins_s: Mapping[str, float], day_spread: float
    ) -> Draw:
        start_s = start_times_s(self.flights, self._model.procedures.habits.scatter, self._streams, run)
        unimpeded_s, delay_s = self._taxi(run, start_s, waits_s, margins_s)
        # Weather and flow control make whole days better or worse than their traffic explains.
        delay_s *= self._days.factor(run, "day", day_spread)
        return Draw(unimpeded_s + delay_s, delay_s, np.zeros(len(start_s)))

    def fly(self, run: int, buffer_s: float | None = None) -> Flown:
        """With a `buffer_s`, departures are held at the gate."""
        return self.fly_with_waits(run, buffer_s)[0]

    def fly_with_waits(self, run: int, buffer_s: float | None = None) -> tuple[Flown, FloatArray]:
        """Also gives the part of each taxi time that is waiting."""
        ready_s = start_times_s(self.flights, self._model.procedures.habits.scatter, self._streams, run)
        before_s = approach_waits_s(self.flights, ready_s)
        if buffer_s is not None:
            expected_s = self._unimpeded_s + self._usual_waits_s - self._model.rules.takeoff_roll_s
            before_s = before_s + self._queues.gate_holds_s(ready_s, expected_s, buffer_s, self._streams, run)
        unimpeded_s, delay_s = self._taxi(
            run, ready_s + before_s, self._usual_waits_s, self._queues.margins_s
        )
        return Flown(before_s, unimpeded_s + delay_s), delay_s

    def _taxi(
        self, run: int, start_s: FloatArray, waits_s: FloatArray, margins_s: Mapping[str, float]
    ) -> tuple[FloatArray, FloatArray]:
        """Each flight's unimpeded time, and its delay."""
        streams, takeoff_roll_s = self._streams, self._model.rules.takeoff_roll_s
        unimpeded_s = self._unimpeded_s * streams.factor(run, "unimpeded", self._spread)
        exponential = -np.log(np.minimum(streams.uniform(run, "wait") / _WAITING_SHARE, 1.0))
        queued_s = start_s + unimpeded_s + waits_s * exponential / _WAITING_SHARE - takeoff_roll_s
        end_s = self._queues.rolls_s(start_s, queued_s, margins_s) + takeoff_roll_s
        return unimpeded_s, (end_s - start_s - unimpeded_s).clip(0)
