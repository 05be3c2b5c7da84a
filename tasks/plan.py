"""The stages that plan the day again, one for each scenario."""

from dataclasses import replace

from prefect import Task

from taxitrace.lake.staging import StageOutput
from taxitrace.planning.day import plan_scenario
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.planning.scenarios import SCENARIOS
from taxitrace.runs.stages import PLAN
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.planners.solve import Solved


def shared_problem(given: StageInput) -> Problem:
    return given.run.shared(
        "problem", lambda: day_problem(given.airport, given.day, given.tables, given.settings.plan)
    )


def _scenario_task(name: str) -> Task[..., StageOutput]:
    @stage_task(replace(PLAN, scenario=name))
    def plan(given: StageInput) -> Tables:
        plans: dict[str, Solved] = given.run.shared("plans", dict)
        return plan_scenario(
            PlanningDay(shared_problem(given), given.tables, given.settings.plan, plans), name
        )

    return plan


plan = {name: _scenario_task(name) for name in SCENARIOS}
