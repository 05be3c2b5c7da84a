"""The random part of a simulation. It is drawn before any policy is tried, so all of them meet the same."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, ndtri

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.pushback.scenario import PushbackScenario, closures
from taxitrace.pushback.state import NONE, NOTICE_S, UPDATE_S, Draws

# The streams of one seed.
SCORING, TRAINING, MOVES, FITTING = range(4)

_LEAST_SPREAD = 1e-6
_INDEX_BITS = 20
_QUANTILES = 4096
_LEVELS = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
_NORMAL = ndtri(_LEVELS)


@lru_cache(maxsize=64)
def _gamma(spread: float) -> FloatArray:
    """Quantiles with mean 1 and this standard deviation. It is Erlang's distribution, with any shape."""
    if spread < _LEAST_SPREAD:
        return np.ones(_QUANTILES)
    return np.asarray(gammaincinv(spread**-2, _LEVELS) * spread**2)


def generator(seed: int, stream: int, *place: int) -> np.random.Generator:
    return np.random.default_rng([seed, stream, *place])


def draw(scenario: PushbackScenario, simulations: int, random: np.random.Generator) -> Draws:
    settings, timings = scenario.model.settings, scenario.model.timings
    departures, arrivals = scenario.traffic.departures, scenario.traffic.arrivals

    def sample(quantiles: FloatArray, flights: int) -> FloatArray:
        """Looking a quantile up is several times faster than NumPy's own samplers."""
        bits = random.bit_generator.random_raw(simulations * flights // 4 + 1).view(np.uint16)
        return quantiles.take(bits[: simulations * flights] % _QUANTILES).reshape(simulations, flights)

    def estimates(times_s: FloatArray, sd_s: float) -> FloatArray:
        return times_s + sd_s * sample(_NORMAL, len(times_s))

    def around(means: FloatArray, spread: float) -> FloatArray:
        return means * sample(_gamma(spread), len(means))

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


def as_estimated(scenario: PushbackScenario) -> Draws:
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
    scenario: PushbackScenario,
    *,
    first_tobt_s: FloatArray,
    tobt_s: FloatArray,
    eldt_s: FloatArray,
    push_s: FloatArray,
    taxi_s: FloatArray,
    excess_factor: FloatArray,
    to_apron_s: FloatArray,
) -> Draws:
    """Work out what follows from these times under any policy: the closures and the order of events."""
    traffic = scenario.traffic
    ready_s = np.broadcast_to(traffic.departures["ready_s"], tobt_s.shape)
    arriving_s = traffic.arrivals["landing_s"] + to_apron_s
    event_s = np.hstack([tobt_s - UPDATE_S, tobt_s - NOTICE_S, ready_s, arriving_s])
    expected = closures(scenario.causes, len(traffic.closure_starts), eldt_s)
    order = _in_order(event_s)
    slot_wake = np.full(tobt_s.shape, NONE)
    return Draws(first_tobt_s, tobt_s, push_s, taxi_s, excess_factor, slot_wake, expected, event_s, order)


def _in_order(event_s: FloatArray) -> IntArray:
    """A stable argsort of each row, to the millisecond. Sorting packed integers is several times faster."""
    packed = (event_s * 1000).astype(np.int64) << _INDEX_BITS | np.arange(event_s.shape[1])
    packed.sort()
    return np.asarray(packed & (1 << _INDEX_BITS) - 1)
