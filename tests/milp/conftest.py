import pytest

from taxitrace.planning.settings import PlanSettings
from taxitrace.planning.solved import solve
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.settings import MilpSettings


@pytest.fixture
def plan():
    """Plans a problem with `milp`, and has the checker pass the result."""

    def planned(problem, start=None, **settings):
        solved = solve(problem, PlanSettings(planner="milp", milp=MilpSettings(**settings)), start)
        verify(problem, solved.plan)
        return solved

    return planned
