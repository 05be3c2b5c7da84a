"""Picks the best of a few policies with as few simulations as will tell them apart."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from datetime import date
from functools import partial

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.pushback.draws import TRAINING, draw, generator
from taxitrace.pushback.scenario import PushbackScenario
from taxitrace.pushback.simulator import NO_TSAT, SimulationResult, play
from taxitrace.pushback.state import Draws

_INTERVAL_ERRORS = 1.25  # half the width of the intervals in Mori's Eq. 6, in standard errors
_DIFFERENCE_ERRORS = _INTERVAL_ERRORS * 2**0.5  # the same test as Eq. 6, of one paired difference
_BATCHES_A_ROUND = 8


class Race:
    """Every round has new draws and takes the next days in turn. The policies of a round share them."""

    def __init__(self, scenarios: Mapping[date, PushbackScenario], beta: float, pool: Executor) -> None:
        self._scenarios = list(scenarios.values())
        self._beta, self._pool = beta, pool
        self._settings = self._scenarios[0].model.settings
        mean_departures = np.mean([scenario.flights.height for scenario in self._scenarios])
        self._rows = int(self._settings.training.round_departures / _BATCHES_A_ROUND / mean_departures) + 1
        self._batches = 0
        self.simulations = 0  # those that were played

    def winner(self, reference: FloatArray, rivals: Sequence[FloatArray], most_rounds: int) -> int:
        """The index of the best rival. All are tables of buffers; the more like `reference`, the faster."""
        running = np.arange(len(rivals))
        gains = np.empty((len(rivals), 0))
        for _ in range(most_rounds):
            if len(running) == 1:
                break
            gains = np.hstack([gains, self._round(reference, [rivals[index] for index in running.tolist()])])
            kept = survivors(gains)
            running, gains = running[kept], gains[kept]
        return int(running[surest(gains) if len(running) > 1 else 0])

    def _round(self, reference: FloatArray, rivals: Sequence[FloatArray]) -> FloatArray:
        batches = range(self._batches, self._batches + _BATCHES_A_ROUND)
        self._batches = batches.stop
        results = list(self._pool.map(partial(self._batch, reference, rivals), batches))
        self.simulations += sum(simulated for _, simulated in results)
        return np.hstack([gains for gains, _ in results])

    def _batch(
        self, reference: FloatArray, rivals: Sequence[FloatArray], batch: int
    ) -> tuple[FloatArray, int]:
        scenario = self._scenarios[batch % len(self._scenarios)]
        draws = draw(scenario, self._rows, generator(self._settings.seed, TRAINING, batch))
        return gains_s(scenario, with_fixed_wakes(scenario, draws), reference, rivals, self._beta)


def with_fixed_wakes(scenario: PushbackScenario, draws: Draws) -> Draws:
    """Keep the sequence of wake groups that the runway has without TSAT, whichever aircraft take its slots.

    A hold that swaps two aircraft shortens or lengthens the gaps by luck, for everyone behind them.
    That averages out, but is most of the noise in a difference between two policies.
    """
    departures, takeoff_s = (
        scenario.traffic.departures,
        play(scenario.traffic, draws, NO_TSAT).departures["takeoff_s"],
    )
    order = np.lexsort((takeoff_s, np.broadcast_to(departures["queue"], takeoff_s.shape)))
    return draws._replace(slot_wake=departures["wake"][order].astype(np.int64))


def survivors(gains: FloatArray) -> BoolArray:
    """The leader, and the rows that may yet be better. One that has always tied with it is dropped."""
    leader = gains.sum(axis=1).argmax()
    lead = gains[leader] - gains
    kept = lead.mean(axis=1) < _DIFFERENCE_ERRORS * _standard_errors(lead)
    kept[leader] = True
    return np.asarray(kept)


def surest(gains: FloatArray) -> int:
    """The row whose interval has the highest lower end.

    Among close rivals the highest mean is mostly the noisiest, and taking it would undo earlier progress.
    """
    return int((gains.mean(axis=1) - _INTERVAL_ERRORS * _standard_errors(gains)).argmax())


def _standard_errors(rows: FloatArray) -> FloatArray:
    return np.asarray(rows.std(axis=1, ddof=1) / rows.shape[1] ** 0.5)


def gains_s(
    scenario: PushbackScenario, draws: Draws, reference: FloatArray, rivals: Sequence[FloatArray], beta: float
) -> tuple[FloatArray, int]:
    """Each rival's r = saved - β delay less the reference's, by simulation, and how many were played.

    Where a rival would give every flight the TSAT that the reference gave, the day goes the same way.
    """
    simulated = play(scenario.traffic, draws, reference, min(rival.min() for rival in rivals))
    cost_s, seen = _cost_s(scenario, simulated, beta), simulated.departures
    states = np.ravel_multi_index((seen["ahead_min"] - 1, seen["behind"]), reference.shape)
    gains, count = np.zeros((len(rivals), len(seen))), len(seen)
    for index, rival in enumerate(rivals):
        differs_above_s = np.where(rival == reference, np.inf, np.minimum(rival, reference))
        rows = np.flatnonzero((seen["wait_s"] > differs_above_s.take(states)).any(axis=1))
        if len(rows):
            again = play(scenario.traffic, Draws._make(each[rows] for each in draws), rival)
            gains[index, rows] = cost_s[rows] - _cost_s(scenario, again, beta)
            count += len(rows)
    return gains, count


def _cost_s(scenario: PushbackScenario, simulated: SimulationResult, beta: float) -> FloatArray:
    """-r, apart from the terms of the run without TSAT, which are the same for every policy."""
    flights = simulated.departures
    to_takeoff_s = flights["takeoff_s"] - scenario.traffic.departures["ready_s"]
    return np.asarray((flights["queue_s"] + beta * to_takeoff_s).sum(axis=1) + simulated.arrival_wait_s)
