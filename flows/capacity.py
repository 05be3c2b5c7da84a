"""Planning the runways of several airports of the lake together."""

from datetime import date
from pathlib import Path

from prefect import flow

from taxitrace.capacity.choices import CapacityOptions
from taxitrace.settings import Settings
from taxitrace.tasks.joint_capacity import JointPlan, plan_together


@flow(name="taxitrace-capacity", flow_run_name="capacity {day}", persist_result=False)
def plan_airports(
    settings: Settings,
    codes: list[str],
    day: date | None,
    question: CapacityOptions,
    page: Path | None = None,
) -> JointPlan:
    """With no `codes`, every airport that has the day. The page goes among the reports unless it is named."""
    return plan_together(settings, codes, day, question, page)
