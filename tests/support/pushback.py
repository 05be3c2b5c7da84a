"""Small scenarios for the pushback simulator, written out flight by flight."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from taxitrace.pushback.draws import as_estimated
from taxitrace.pushback.model import default_model
from taxitrace.pushback.policy import PolicyFile, constant_policy
from taxitrace.pushback.scenario import build_scenario
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.pushback.simulator import NO_TSAT, play
from taxitrace.taxi.model.rulebook import WAKE_GROUPS, Rulebook

_SCHEMA = {
    **dict.fromkeys(("movement_id", "kind", "runway", "gate"), pl.String),
    **dict.fromkeys(("start_s", "runway_s", "push_s", "taxi_s", "queue_s", "taxi_distance_m"), pl.Float64),
    "wake": pl.Int64,
    "complete": pl.Boolean,
}


def departure(ready_s, taxi_s=300, wake="D", runway="09", **others):
    """By default it pushes back for 200 s, and queued take-offs are the minimum plus 20 s apart."""
    flight = {"kind": "departure", "start_s": ready_s, "taxi_s": taxi_s, "wake": WAKE_GROUPS.index(wake)}
    return flight | {"runway": runway, "push_s": 0, "queue_s": 0, "complete": True} | others


def arrival(landing_s, runway="09", taxi_s=300, **others):
    """By default it closes its runway from 45 s before touchdown to 60 s after."""
    return {
        "kind": "arrival",
        "runway_s": landing_s,
        "runway": runway,
        "taxi_s": taxi_s,
        "complete": True,
    } | others


def scenario_of(flights, airport=None, rules=None, **settings):
    frame = pl.DataFrame(
        [flight | {"movement_id": str(index)} for index, flight in enumerate(flights)], _SCHEMA
    )
    model = default_model(frame["runway"], airport, PushbackSettings(**settings), rules or Rulebook())
    return build_scenario(frame, model, airport)


def certain(scenario, buffer_min=None):
    """The departures' outcomes without uncertainty, in the order that they were listed."""
    buffers_s = NO_TSAT if buffer_min is None else constant_policy(buffer_min).buffers_s
    played = play(scenario.traffic, as_estimated(scenario), buffers_s, -np.inf)
    order = scenario.flights["movement_id"].cast(pl.Int64).arg_sort().to_numpy()
    return replace(played, departures=played.departures[0, order])


def rush(seed, departures=40, landings=0):
    """Departures that are ready faster than one runway takes them."""
    random = np.random.default_rng(seed)
    span_s = 65 * departures
    return [
        *(
            departure(int(ready_s), int(random.integers(120, 480)), random.choice(list("BCDD")))
            for ready_s in random.integers(span_s, size=departures)
        ),
        *(arrival(int(time_s)) for time_s in random.integers(span_s, size=landings)),
    ]


def rushes(seeds, **settings):
    return {date.fromordinal(737_000 + seed): scenario_of(rush(seed), **settings) for seed in seeds}


def policy_file(**changes):
    steps = {"by_buffer_ahead": (0,) * 10, "by_aircraft_behind": (0,) * 20}
    return PolicyFile(
        **{"format": 1, "airport": "ZZZZ", "beta": 20, "nominal_buffer_min": 5} | steps | changes
    )
