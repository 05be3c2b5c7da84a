"""`taxitrace demo`."""

import typer

from taxitrace.cli.options import (
    ForceOption,
    HoursOption,
    LakeOption,
    PlannerOption,
    ProfileOption,
    ReportsOption,
    ScenariosOption,
    plan_options,
)
from taxitrace.cli.output import note


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    hours: HoursOption = None,
    planner: PlannerOption = None,
    profile: ProfileOption = None,
    scenarios: ScenariosOption = None,
    force: ForceOption = False,
    lake: LakeOption = None,
    reports: ReportsOption = None,
) -> None:
    """Simulate a day at Haneda and analyse it. It needs no data and no network.

    Example: taxitrace demo
    """
    from taxitrace.cli import running
    from taxitrace.runs.demo import demo_request
    from taxitrace.settings import load_settings

    settings = load_settings(lake=lake, reports=reports)
    note("The demo's traffic is simulated: its figures say nothing about the real Haneda.")
    running.run(demo_request(settings, plan_options(hours, planner, profile, scenarios), force))
