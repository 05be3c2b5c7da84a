"""The stage that finds route patterns, and what the plans change."""

from taxitrace.analysis.day import analyse_day
from taxitrace.runs.stages import ANALYSE
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(ANALYSE)
def analyse(given: StageInput) -> Tables:
    extract = given.settings.extract
    return analyse_day(given.airport, given.tables, extract.min_hold_s, extract.queue_reach_m)
