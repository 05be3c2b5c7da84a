"""Tabu search over f and g in b = b0 + f(x1) + g(x2)."""

from collections import deque
from collections.abc import Callable, Container, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from taxitrace.pushback.draws import MOVES, generator
from taxitrace.pushback.policy import AHEAD_STATES, BEHIND_STATES, STEPS_MIN, Step, buffer_table_s
from taxitrace.pushback.race import Race
from taxitrace.pushback.scenario import Scenario

Steps = tuple[Step, ...]  # f and then g

_FINALISTS = 24
_FINAL_EFFORT = 12  # times the rounds of one move


@dataclass(frozen=True)
class Trained:
    steps_min: Steps
    simulations: int


def train(
    scenarios: Mapping[date, Scenario],
    beta: float,
    workers: int = 1,
    advance: Callable[[], None] = lambda: None,
) -> Trained:
    """The result does not depend on `workers`. `advance` is called after each iteration."""
    settings = next(iter(scenarios.values())).model.settings
    search, random = settings.training, generator(settings.seed, MOVES)
    buffers_s = partial(buffer_table_s, search.nominal_buffer_min)
    current: Steps = tuple(0 for _ in range(AHEAD_STATES + BEHIND_STATES))
    visited, tabu = [current], deque([current], maxlen=search.tabu_length)
    with ThreadPoolExecutor(workers) as pool:
        race = Race(scenarios, beta, pool)
        for _ in range(search.iterations):
            if rivals := neighbours(current, search.neighbours, tabu, random):
                current = rivals[
                    race.winner(buffers_s(current), [*map(buffers_s, rivals)], search.most_rounds)
                ]
                tabu.append(current)
                visited.append(current)
            advance()
        # The highest score on the way would mostly be the luckiest, so policies from along it race again.
        picks = np.linspace(len(visited) - 1, 0, _FINALISTS).round().astype(int)
        finalists = list(dict.fromkeys(visited[index] for index in picks))
        best = race.winner(
            buffers_s(current), [*map(buffers_s, finalists)], _FINAL_EFFORT * search.most_rounds
        )
    return Trained(finalists[best], race.simulations)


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
