"""The stages that put each scenario's plan, as it is stored, before the independent checker."""

from dataclasses import replace

from prefect import Task

from taxitrace.lake.staging import StageOutput
from taxitrace.planning.day import verify_scenario
from taxitrace.planning.settings import SCENARIO_NAMES
from taxitrace.runs.stages import VERIFY
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.plan import shared_problem


def _verify(given: StageInput) -> Tables:
    """Fails if the plan breaks a rule."""
    assert given.stage.scenario is not None
    own, replay = (
        given.run.partition.read(*(each for each in given.upstream if each.scenario == name))
        for name in (given.stage.scenario, "replay")
    )
    return verify_scenario(
        shared_problem(given), given.stage.scenario, given.tables, own, replay, given.settings.plan
    )


verify: dict[str, Task[..., StageOutput]] = {
    name: stage_task(replace(VERIFY, scenario=name))(_verify) for name in SCENARIO_NAMES
}
