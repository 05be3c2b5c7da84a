"""Malformed plans, what `verify` does with its findings, and the checker's independence."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support.hand_built import IN, OUT, broken, plan_of, problem_of
from taxitrace.taxi import checker
from taxitrace.taxi.checker import InvalidPlanError, Rule, check, verify
from taxitrace.taxi.model.plan import Phase, Plan
from taxitrace.traffic.demand import RunwayUse

GOOD = OUT.but(hold_s=30).trajectory()


def rules_broken(plan):
    return [violation.rule for violation in check(problem_of(OUT), plan)]


def with_value(column, index, value):
    values = getattr(GOOD, column).copy()
    values[index] = value
    return replace(GOOD, **{column: values})


@pytest.mark.parametrize(
    "plan",
    [
        Plan(()),
        Plan((GOOD, GOOD)),
        Plan((GOOD,), {"out": "no route"}),
        Plan((), {"out": ""}),
        Plan((GOOD, replace(GOOD, movement_id="stranger"))),
    ],
)
def test_each_flight_is_accounted_for_once(plan):
    assert rules_broken(plan) == [Rule.COVERAGE]


def test_a_trajectory_or_a_reason_accounts_for_a_flight():
    assert rules_broken(Plan((GOOD,))) == rules_broken(Plan((), {"out": "no route"})) == []
    assert check(problem_of(), Plan(())) == []


@pytest.mark.parametrize(
    "trajectory",
    [
        with_value("time_s", 2, GOOD.time_s[1]),
        with_value("time_s", -1, np.inf),
        with_value("xy", 3, np.nan),
        with_value("xy", 0, (600, 301)),
        with_value("edge", 2, 999),
        with_value("phase", 2, 7),
        with_value("phase", 5, Phase.STAND),
        with_value("phase", 5, Phase.RUNWAY),
        replace(GOOD, xy=GOOD.xy[:-1]),
        replace(GOOD, runway="99"),
        replace(GOOD, gate="nowhere"),
    ],
)
def test_a_malformed_trajectory_is_reported(trajectory):
    assert rules_broken(Plan((trajectory,))) == [Rule.FORM]


def test_a_flight_that_never_moves_does_not_reach_its_gate():
    assert broken(IN.but(IN.path[0], 10), seen=[IN]) == {"ends"}


def test_a_roll_must_point_down_the_runway():
    assert rules_broken(Plan((with_value("xy", -1, (-1200, 0)),))) == [Rule.ROLL]


def test_verify_returns_what_was_observed():
    problem = problem_of(IN, runway_uses=(RunwayUse("close", False, "09", 5, 45),))
    (found,) = verify(problem, plan_of(IN))
    assert (found.movement_id, found.other_movement_id, found.time_s) == ("close", "in", -5)


def test_verify_names_the_rule_the_flight_and_the_time():
    with pytest.raises(
        InvalidPlanError, match=r"'routing'.*\n  ready: out at 00:00:50 UTC .* 10.00 s before"
    ):
        verify(problem_of(OUT.but(ready_s=60)), plan_of(OUT.but(ready_s=50)))


def test_verify_shortens_a_long_list():
    with pytest.raises(InvalidPlanError, match=r"and 5 more$"):
        verify(problem_of(*(OUT.but(name=str(number)) for number in range(25))), Plan(()))


def test_the_checker_imports_nothing_of_the_planners():
    imported = set()
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported.add("." * node.level + (node.module or ""))
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    ours = {name for name in imported if re.match(r"\.|taxitrace(?!\.taxi\.checker)", name)}
    figures = ("taxi.model.rulebook", "traffic.runway_model", "traffic.customary", "traffic.motion")
    data = (
        "taxi.model.problem",
        "taxi.model.restrictions",
        "traffic.demand",
        "taxi.model.plan",
        "airport.model",
        "common.arrays",
        "columns.instants",
        *figures,
    )
    assert ours == {f"taxitrace.{name}" for name in data}


def test_the_manual_names_every_rule():
    page = (Path(__file__).parents[2] / "docs/methods/rulebook.md").read_text(encoding="utf-8")
    assert [name for name in Rule if f"`{name}`" not in page] == []
