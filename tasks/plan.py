"""The stages that plan the day again, one for each scenario."""

from dataclasses import replace

from prefect import Task

from taxitrace.lake.staging import StageOutput
from taxitrace.planning.day import plan_scenario
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.scenarios import PlanningDay
from taxitrace.planning.solved import Solved
from taxitrace.runs.stages import PLAN
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.taxi.model.problem import Problem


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


plan_replay = _scenario_task("replay")
plan_customary = _scenario_task("customary")
plan_routing = _scenario_task("routing")
plan_runway_choice = _scenario_task("runway_choice")
plan_gate_choice = _scenario_task("gate_choice")
plan_metered = _scenario_task("metered")
