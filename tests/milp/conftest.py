import pytest

from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.settings import MilpSettings
from taxitrace.taxi.planners.solve import solve


@pytest.fixture
def plan():
    """Plans a problem with `milp`, and has the checker pass the result."""

    def planned(problem, start=None, **settings):
        solved = solve(problem, PlanSettings(planner="milp", milp=MilpSettings(**settings)), kept=start)
        verify(problem, solved.plan)
        return solved

    return planned
