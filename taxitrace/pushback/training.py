"""Tabu search over f and g in b = b0 + f(x1) + g(x2)."""

from collections import deque
from collections.abc import Callable, Container, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import product

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.pushback.draws import MOVES, generator
from taxitrace.pushback.policy import AHEAD_STATES, BEHIND_STATES, NEVER, STEPS_MIN, Step, buffer_table_s
from taxitrace.pushback.race import Race
from taxitrace.pushback.scenario import PushbackScenario
from taxitrace.pushback.simulator import NO_TSAT

Steps = tuple[Step, ...]  # f and then g

_LAP_ITERATIONS, _LAP_RIVALS = 100, 6
_HEAT_EFFORT, _FINAL_EFFORT = 6, 12  # in the rounds of one move

_FIRST_AHEAD = (0, 3, 4, 5, 6, 7)
_BEHIND = (range(20), range(6), range(12), range(12, 20), range(19, 20))
_START_STEPS: Steps = (-2, 0, 2)


@dataclass(frozen=True)
class Trained:
    steps_min: Steps
    simulations: int
    start_min: Steps  # the simple policy that the search started from


def train(
    scenarios: Mapping[date, PushbackScenario],
    beta: float,
    workers: int = 1,
    advance: Callable[[], None] = lambda: None,
) -> Trained:
    """The result does not depend on `workers`. `advance` is called after each iteration."""
    settings = next(iter(scenarios.values())).model.settings
    search, random = settings.training, generator(settings.seed, MOVES)
    buffers_s = partial(buffer_table_s, search.nominal_buffer_min)
    with ThreadPoolExecutor(workers) as pool:
        race = Race(scenarios, beta, pool)

        def best(rivals: list[Steps], reference: FloatArray, effort: int) -> Steps:
            return rivals[race.winner(reference, [*map(buffers_s, rivals)], effort * search.most_rounds)]

        current = best(starting_points(), NO_TSAT, _HEAT_EFFORT)
        leaders, tabu = [current], deque([current], maxlen=search.tabu_length)
        for first in range(0, search.iterations, _LAP_ITERATIONS):
            lap = [current]
            for _ in range(min(_LAP_ITERATIONS, search.iterations - first)):
                if rivals := neighbours(current, search.neighbours, tabu, random):
                    current = best(rivals, buffers_s(current), 1)
                    tabu.append(current)
                    lap.append(current)
                advance()
            # Noise makes the search drift, so it goes on from the best of the lap and of its start.
            picks = np.linspace(0, len(lap) - 1, _LAP_RIVALS).round().astype(int)
            current = best(list(dict.fromkeys(lap[index] for index in picks)), NO_TSAT, _HEAT_EFFORT)
            leaders.append(current)
        # The highest score on the way would mostly be the luckiest, so the laps' leaders race again.
        winner = best(list(dict.fromkeys(reversed(leaders))), NO_TSAT, _FINAL_EFFORT)
    return Trained(winner, race.simulations, leaders[0])


def starting_points() -> list[Steps]:
    """Constant buffers for the flights with enough buffer ahead and so many behind, and no TSAT for the rest.

    From f = g = 0 alone, a large β first shuts every value of f. No one step then changes anything.
    """

    def within(states: int, chosen: range, step: Step) -> Steps:
        return tuple(step if state in chosen else NEVER for state in range(states))

    return [
        within(AHEAD_STATES, range(first, AHEAD_STATES), step) + within(BEHIND_STATES, behind, 0)
        for first, behind, step in product(_FIRST_AHEAD, _BEHIND, _START_STEPS)
    ]


def neighbours(
    current: Steps, count: int, tabu: Container[Steps], random: np.random.Generator
) -> list[Steps]:
    """Each has one state, chosen at random, moved to the next value up or down. Tabu ones are dropped."""
    found = []
    for state in random.choice(len(current), count, replace=False):
        rung = STEPS_MIN.index(current[state])
        rungs = [each for each in (rung - 1, rung + 1) if 0 <= each < len(STEPS_MIN)]
        found.append((*current[:state], STEPS_MIN[random.choice(rungs)], *current[state + 1 :]))
    return [steps for steps in found if steps not in tabu]
