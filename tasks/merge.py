"""The stage that joins the verified scenarios' rows into the day's tables."""

from taxitrace.planning.day import merge_scenarios
from taxitrace.planning.settings import SCENARIO_NAMES
from taxitrace.runs.stages import MERGE, VERIFY
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(MERGE)
def merge(given: StageInput) -> Tables:
    given.run.forget_shared()  # the planners are done
    verified = {each.scenario for each in given.upstream if each.stage.startswith(VERIFY.step)}
    parts = [
        each
        for name in SCENARIO_NAMES
        if name in verified
        for each in given.upstream
        if each.scenario == name
    ]
    return merge_scenarios([given.run.partition.read(each) for each in parts])
