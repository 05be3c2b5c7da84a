"""The scenarios, each planned from the day and from those before it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from taxitrace.planning.choices import plan_gate_choice, plan_runway_choice
from taxitrace.planning.metered import plan_metered
from taxitrace.planning.settings import PlanSettings
from taxitrace.planning.solved import Solved, solve_no_worse, solve_replay
from taxitrace.taxi.model.problem import (
    CUSTOMARY,
    GATE_CHOICE,
    METERED,
    REPLAY,
    ROUTING,
    RUNWAY_CHOICE,
    Order,
    Problem,
    Scenario,
)


@dataclass(frozen=True, eq=False)
class PlanningDay:
    problem: Problem  # with no orders
    tables: Mapping[str, pl.DataFrame]  # of the whole day, whatever the hours
    settings: PlanSettings
    plans: dict[str, Solved] = field(default_factory=dict)  # those made so far

    def problem_of(self, name: str) -> Problem:
        return replace(self.problem, scenario=SCENARIOS[name].rules)

    def solved(self, name: str) -> Solved:
        """A scenario's plan, made when it is first asked for."""
        if name not in self.plans:
            _, baseline, method = SCENARIOS[name]
            baselines = [self.solved(baseline)] if baseline else []
            self.plans[name] = method(self, self.problem_of(name), *baselines)
        return self.plans[name]


class Definition(NamedTuple):
    rules: Scenario
    baseline: str | None  # the scenario whose plan it starts from
    method: Callable[..., Solved]  # of the day, the problem and that plan


def with_baselines(names: Collection[str]) -> set[str]:
    """These scenarios, and those that have to be planned first."""
    baselines = {baseline for name in names if (baseline := SCENARIOS[name].baseline)}
    return {*names, *(with_baselines(baselines) if baselines else ())}


def _replay(day: PlanningDay, problem: Problem) -> Solved:
    return solve_replay(problem, day.settings)


def _customary(day: PlanningDay, problem: Problem, replay: Solved) -> Solved:
    return solve_no_worse(with_delay_limits(problem, replay), day.settings, replay)


def with_delay_limits(problem: Problem, replay: Solved) -> Problem:
    """No flight may end more than `max_delay_s` later than in the replay."""
    orders = {}
    for index, timed_path in replay.outcome.timed_paths.items():
        flight, end_s = replay.surface.routings[index].flight, float(timed_path.enter_s[-1])
        window_s = -math.inf, end_s + problem.max_delay_s
        orders[flight.movement_id] = (
            Order(takeoff_s=window_s) if flight.departs else Order(off_block_s=window_s)
        )
    return replace(problem, orders=orders)


def _routing(day: PlanningDay, problem: Problem, baseline: Solved) -> Solved:
    return solve_no_worse(problem, day.settings, baseline)


def _runway_choice(day: PlanningDay, problem: Problem, routing: Solved) -> Solved:
    return plan_runway_choice(problem, day.settings, routing)


def _gate_choice(day: PlanningDay, problem: Problem, routing: Solved) -> Solved:
    return plan_gate_choice(problem, day.settings, routing)


def _metered(day: PlanningDay, problem: Problem, routing: Solved) -> Solved:
    return plan_metered(day.tables["movements"], day.settings, routing)


SCENARIOS = {
    "replay": Definition(REPLAY, None, _replay),
    "customary": Definition(CUSTOMARY, "replay", _customary),
    "routing": Definition(ROUTING, "customary", _routing),
    "runway_choice": Definition(RUNWAY_CHOICE, "routing", _runway_choice),
    "gate_choice": Definition(GATE_CHOICE, "routing", _gate_choice),
    "metered": Definition(METERED, "routing", _metered),
}
