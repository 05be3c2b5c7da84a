"""The scenarios, each planned from the day and from those before it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from taxitrace.planning.choices import plan_gate_choice, plan_runway_choice
from taxitrace.planning.metered import plan_metered
from taxitrace.planning.settings import PlanSettings
from taxitrace.planning.solved import Solved, solve, solve_no_worse
from taxitrace.taxi.problem import GATE_CHOICE, METERED, REPLAY, ROUTING, RUNWAY_CHOICE, Problem, Scenario


@dataclass(frozen=True, eq=False)
class Day:
    problem: Problem  # with no orders
    tables: Mapping[str, pl.DataFrame]  # of the whole day, whatever the hours
    settings: PlanSettings
    _solved: dict[str, Solved] = field(default_factory=dict)

    def solved(self, name: str) -> Solved:
        """A scenario's plan, made when it is first asked for."""
        if name not in self._solved:
            scenario, method = SCENARIOS[name]
            self._solved[name] = method(self, replace(self.problem, scenario=scenario))
        return self._solved[name]


def _replay(day: Day, problem: Problem) -> Solved:
    return solve(problem, day.settings)


def _routing(day: Day, problem: Problem) -> Solved:
    return solve_no_worse(problem, day.settings, day.solved("replay"))


def _runway_choice(day: Day, problem: Problem) -> Solved:
    return plan_runway_choice(problem, day.settings, day.solved("routing"))


def _gate_choice(day: Day, problem: Problem) -> Solved:
    return plan_gate_choice(problem, day.settings, day.solved("routing"))


def _metered(day: Day, problem: Problem) -> Solved:
    return plan_metered(day.tables["movements"], day.settings, day.solved("routing"))


SCENARIOS: dict[str, tuple[Scenario, Callable[[Day, Problem], Solved]]] = {
    "replay": (REPLAY, _replay),
    "routing": (ROUTING, _routing),
    "runway_choice": (RUNWAY_CHOICE, _runway_choice),
    "gate_choice": (GATE_CHOICE, _gate_choice),
    "metered": (METERED, _metered),
}
