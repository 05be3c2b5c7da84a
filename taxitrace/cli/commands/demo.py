"""`taxitrace demo`."""

import shlex
import shutil
import sys
from pathlib import Path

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
    _suggest_next(lake, reports)


def _suggest_next(lake: Path | None, reports: Path | None) -> None:
    """After `make demo` the program is not on the PATH, so it is named as it was called."""
    program = ["taxitrace" if shutil.which("taxitrace") == sys.argv[0] else sys.argv[0]]
    in_lake, to_reports = (
        [f"--{name}={path}"] * bool(path) for name, path in (("lake", lake), ("reports", reports))
    )
    commands = {
        "What happened?": ["explain", *to_reports],
        "What could have been better?": ["query", "select description, flights, gain_time_s from changes"],
        "What would happen if?": ["whatif", "--close", "taxiway:J", "--during", "17:00-20:00", *to_reports],
    }
    print("\nTry next, on this lake:")
    for question, words in commands.items():
        print(f"  {question:30}{shlex.join([*program, *words, *in_lake])}")
