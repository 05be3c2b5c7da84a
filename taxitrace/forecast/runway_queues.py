"""The departure queue of each runway in a flight list: as it goes, and as the tower foresees it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.forecast.model import AirportModel
from taxitrace.simulate.draws import Streams
from taxitrace.simulate.gaps import gap_tables
from taxitrace.simulate.runway_queue import foreseen_waits_s, roll_times_s
from taxitrace.traffic.runway_model import LANDING, TAKEOFF

_DEFAULT_GAPS_S = {(TAKEOFF, TAKEOFF): 90.0, (LANDING, TAKEOFF): 45.0, (TAKEOFF, LANDING): 75.0}
_LANDING_ESTIMATE_S = 120.0  # its error either way, a taxi time ahead


@dataclass(frozen=True, eq=False)
class _Runway:
    name: str
    departures: IntArray
    operation: IntArray
    landings: IntArray
    usual_s: FloatArray
    least_s: FloatArray


class RunwayQueues:
    def __init__(self, model: AirportModel, flights: pl.DataFrame) -> None:
        self.names: list[str] = flights.filter(kind="departure")["runway"].unique().sort().to_list()
        self.margins_s = {
            each.runway: each.landing_margin_s
            for each in model.procedures.habits.runways
            if each.kind == "departure"
        }
        self._runways, runway_model = [], model.runway_model(self.names, _DEFAULT_GAPS_S)
        for name in self.names:
            own = flights.select("kind", "runway", "aircraft_type").with_row_index("at").filter(runway=name)
            departures, landings = (own.filter(kind=kind) for kind in ("departure", "arrival"))
            wake = [model.rules.wake_group(each) for each in departures["aircraft_type"]]
            groups, operation = np.unique(wake, return_inverse=True)
            operations = [*((name, 0, True, str(group)) for group in groups), (name, 0, False, "")]
            leaving, landing = (each["at"].cast(int).to_numpy() for each in (departures, landings))
            gaps = gap_tables(operations, runway_model, model.minima)
            self._runways.append(_Runway(name, leaving, operation, landing, *gaps[:2]))

    def rolls_s(
        self, start_s: FloatArray, queued_s: FloatArray, margins_s: Mapping[str, float]
    ) -> FloatArray:
        """By flight: the roll of a departure that reaches the runway at `queued_s`. An arrival keeps that."""
        rolls_s = queued_s.copy()
        for each in self._runways:
            rolls_s[each.departures] = roll_times_s(
                queued_s[each.departures],
                each.operation,
                np.sort(start_s[each.landings]),
                each.usual_s,
                each.least_s,
                float(margins_s.get(each.name, 0.0)),
            )
        return rolls_s

    def gate_holds_s(
        self, start_s: FloatArray, expected_s: FloatArray, buffer_s: float, streams: Streams, run: int
    ) -> FloatArray:
        """By flight: hold = max(0, foreseen wait at the runway − buffer).

        The tower decides as a departure is ready. It knows those that were ready before, the time in which
        each is `expected_s` to reach the runway, and estimates of the landings.
        """
        holds_s = np.zeros(len(start_s))
        estimate_s = start_s + _LANDING_ESTIMATE_S * (2 * streams.uniform(run, "estimate") - 1)
        for each in self._runways:
            order = start_s[each.departures].argsort(kind="stable")
            calling = each.departures[order]
            waits_s = foreseen_waits_s(
                start_s[calling] + expected_s[calling],
                each.operation[order],
                np.sort(estimate_s[each.landings]),
                each.usual_s,
                each.least_s,
                float(self.margins_s.get(each.name, 0.0)),
            )
            holds_s[calling] = (waits_s - buffer_s).clip(0)
        return holds_s
