"""The random part of a simulation. It is drawn before any policy is tried, so all of them meet the same."""

import numpy as np

from taxitrace.arrays import FloatArray
from taxitrace.pushback.scenario import Scenario, closures
from taxitrace.pushback.state import NOTICE_S, UPDATE_S, Draws

# The streams of one seed.
SCORING, TRAINING, MOVES = range(3)

_LEAST_SPREAD = 1e-6


def draw(scenario: Scenario, simulations: int, random: np.random.Generator) -> Draws:
    settings, timings = scenario.model.settings, scenario.model.timings
    departures, arrivals = scenario.traffic.departures, scenario.traffic.arrivals

    def estimates(times_s: FloatArray, sd_s: float) -> FloatArray:
        return times_s + sd_s * random.standard_normal((simulations, len(times_s)))

    def around(means: FloatArray, spread: float) -> FloatArray:
        """Gamma distributed: Erlang's, with any shape."""
        if spread < _LEAST_SPREAD:
            return np.tile(means, (simulations, 1))
        return means * spread**2 * random.standard_gamma(spread**-2, (simulations, len(means)))

    return arrange(
        scenario,
        first_tobt_s=estimates(departures["ready_s"], settings.first_tobt_sd_s),
        tobt_s=estimates(departures["ready_s"], settings.tobt_sd_s),
        eldt_s=estimates(arrivals["landing_s"], settings.eldt_sd_s),
        push_s=around(departures["push_s"], timings.pushback_sd_s / (timings.pushback_s or np.inf)),
        taxi_s=around(departures["taxi_s"], timings.taxi_out_spread),
        excess_factor=around(np.ones(len(departures)), timings.excess_gap_spread),
        to_apron_s=around(arrivals["to_apron_s"], timings.taxi_in_spread),
    )


def as_estimated(scenario: Scenario) -> Draws:
    """One simulation without uncertainty: every estimate is right, and everything takes its mean time."""
    departures, arrivals = scenario.traffic.departures, scenario.traffic.arrivals
    return arrange(
        scenario,
        first_tobt_s=np.array([departures["ready_s"]]),
        tobt_s=np.array([departures["ready_s"]]),
        eldt_s=np.array([arrivals["landing_s"]]),
        push_s=np.array([departures["push_s"]]),
        taxi_s=np.array([departures["taxi_s"]]),
        excess_factor=np.ones((1, len(departures))),
        to_apron_s=np.array([arrivals["to_apron_s"]]),
    )


def arrange(
    scenario: Scenario,
    *,
    first_tobt_s: FloatArray,
    tobt_s: FloatArray,
    eldt_s: FloatArray,
    push_s: FloatArray,
    taxi_s: FloatArray,
    excess_factor: FloatArray,
    to_apron_s: FloatArray,
) -> Draws:
    """Work out what follows from these times under any policy: the landing sequence and the order of events."""
    traffic = scenario.traffic
    ready_s = np.broadcast_to(traffic.departures["ready_s"], tobt_s.shape)
    arriving_s = traffic.arrivals["landing_s"] + to_apron_s
    event_s = np.hstack([tobt_s - UPDATE_S, tobt_s - NOTICE_S, ready_s, arriving_s])
    expected = closures(scenario.causes, len(traffic.closure_starts), _landing_targets_s(scenario, eldt_s))
    order = np.argsort(event_s, kind="stable")
    return Draws(first_tobt_s, tobt_s, push_s, taxi_s, excess_factor, expected, event_s, order)


def _landing_targets_s(scenario: Scenario, eldt_s: FloatArray) -> FloatArray:
    """TLDTs: each runway's landings in order of their estimates, a nominal gap apart."""
    targets_s = np.empty_like(eldt_s)
    starts = scenario.traffic.arrivals["runway"].searchsorted(np.arange(len(scenario.landing_gaps_s) + 1))
    for gap_s, first, end in zip(scenario.landing_gaps_s, starts[:-1], starts[1:], strict=True):
        steps_s = gap_s * np.arange(end - first)
        targets_s[:, first:end] = np.maximum.accumulate(np.sort(eldt_s[:, first:end]) - steps_s, 1) + steps_s
    return targets_s
