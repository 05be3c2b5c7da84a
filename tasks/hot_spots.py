"""The stage that counts, place by place, the flights that passed and those that had to wait."""

from taxitrace.analysis import hot_spots as analysis
from taxitrace.columns.airside import HOT_SPOTS
from taxitrace.runs import stages
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(stages.HOT_SPOTS)
def hot_spots(given: StageInput) -> Tables:
    return {HOT_SPOTS.name: analysis.hot_spots(given.airport, given.tables)}
