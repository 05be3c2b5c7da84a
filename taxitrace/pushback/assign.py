"""TSATs for a list of flights: those that they would be given if every estimate held."""

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray
from taxitrace.pushback.draws import as_estimated
from taxitrace.pushback.flight_list import FlightList
from taxitrace.pushback.model import Model
from taxitrace.pushback.policy import Policy
from taxitrace.pushback.scenario import build_scenario
from taxitrace.pushback.simulator import play


def assign(listed: FlightList, model: Model, policy: Policy) -> pl.DataFrame:
    """A row for each departure, in the list's order. One that need not wait has no TSAT."""
    scenario = build_scenario(listed.flights, model, airport=None)
    tobt_s = scenario.traffic.departures["ready_s"]
    outcome = play(scenario.traffic, as_estimated(scenario), policy.buffers_s, -np.inf).departures[0]
    buffers_s = policy.buffers_s[outcome["ahead_min"] - 1, outcome["behind"]]

    def times(seconds: FloatArray) -> pl.Series:
        return pl.Series(
            [None if np.isnan(each) else listed.clock.write(each) for each in seconds], dtype=pl.String
        )

    def whole(values: FloatArray) -> pl.Series:
        return pl.Series(values.round()).cast(pl.Int64, strict=False)

    rows = scenario.flights.select(
        "row",
        "flight",
        "runway",
        tobt=times(tobt_s),
        tsat=times(outcome["tsat_s"]),
        hold_s=whole(outcome["tsat_s"] - tobt_s).fill_null(0),
        etot=times(outcome["ttot_s"] - outcome["wait_s"]),
        ttot=times(outcome["ttot_s"]),
        buffer_ahead_min=whole(outcome["ahead_min"]),
        aircraft_behind=whole(outcome["behind"]),
        buffer_s=whole(buffers_s),
        cancel_expected=pl.Series(outcome["cancelled"].copy()),
    )
    return rows.sort("row").drop("row")
