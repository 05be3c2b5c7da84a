"""One plan for a day of several airports, from their published counts."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from taxitrace.capacity import together
from taxitrace.capacity.choices import CapacityOptions
from taxitrace.capacity.methods import Solution, answer
from taxitrace.lake import open_lake
from taxitrace.reports.capacity.plan import render_plan
from taxitrace.reports.folder import publish_page
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task


@dataclass(frozen=True)
class JointPlan:
    solution: Solution
    warnings: list[str]
    simulated: bool
    page: Path


@lake_task("plan-capacity")
def plan_together(
    settings: Settings, codes: list[str], day: date | None, question: CapacityOptions, page: Path | None
) -> JointPlan:
    lake = open_lake(settings.lake)
    intervals = lake.table("capacity_intervals")
    codes, day = together.choose(intervals, codes, day)
    counts = [together.counted(intervals, code, day, settings.capacity) for code in codes]
    airports = [lake.layout(code, day) for code in codes]
    solution = answer(together.joint_problem(counts, airports[0].timezone, settings.capacity), question)
    warnings = [warning for each in counts for warning in each.warnings(each.own["configuration"].to_list())]
    warnings += together.distance_warnings(airports) if question.redirects else []
    simulated = any(each.simulated for each in counts)
    path = page or settings.reports / "capacity" / f"{day}_{'_'.join(codes)}.html"
    source = f"{day}, in the time of {airports[0].timezone}"
    publish_page(settings, path, render_plan(solution, source, warnings, counts, simulated=simulated))
    return JointPlan(solution, warnings, simulated, path)
