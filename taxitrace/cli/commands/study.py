"""`taxitrace study`."""

from __future__ import annotations

import datetime as dt
import math
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from taxitrace.cli import capacity_study
from taxitrace.cli.options import (
    ConfigOption,
    FormatOption,
    LakeOption,
    PlannerOption,
    ProfileOption,
    ReportsOption,
    date_option,
)
from taxitrace.cli.output import Format, note, print_frame
from taxitrace.common.errors import UserError

if TYPE_CHECKING:
    from taxitrace.planning.settings import PlanSettings
    from taxitrace.planning.study import Trial

_MOST_WEIGHTS = 200


class Study(StrEnum):
    WEIGHT = "weight"
    VIRTUAL_WAIT = "virtual-wait"
    DIRECTIONS = "directions"
    PAPER = "paper"


def register(app: typer.Typer) -> None:
    group = typer.Typer()
    group.callback(invoke_without_command=True)(study)
    group.command()(capacity_study.capacity)
    app.add_typer(group, name="study")


def study(
    context: typer.Context,
    only: Annotated[list[Study] | None, typer.Option(help="Run only this study. Can be repeated.")] = None,
    airport: Annotated[
        str | None, typer.Option(metavar="CODE", help="Needed if the lake has several.")
    ] = None,
    date: Annotated[dt.date | None, date_option("--date", "Default: the lake's latest day.")] = None,
    hours: Annotated[
        str | None, typer.Option(metavar="17:00-18:00", help="Default: the busiest hour.")
    ] = None,
    weights: Annotated[
        str, typer.Option(metavar="A,B|FROM:TO:STEP", help="Chen and Hanaoka's are 0.5:20:0.5.")
    ] = "0.5,1,1.5,2,3,5,7,10,15,20",
    planner: PlannerOption = None,
    profile: ProfileOption = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Plan an hour of the lake again: over the weight of time, the virtual wait, and one-way taxiways.

    It prints the totals and writes a page. The virtual wait is that of the planner milp, which is slow.
    With --only paper, it repeats the tables of Chen and Hanaoka (2022), and steps from their figure to ours.

    Example: taxitrace study --only weight --hours 17:00-18:00
    """
    if context.invoked_subcommand is not None:
        return
    from taxitrace.lake import open_lake
    from taxitrace.reports.folder import publish_page
    from taxitrace.reports.study import render_study
    from taxitrace.runs.study import busiest_hour, chosen_day, study_day
    from taxitrace.settings import load_settings, with_options

    swept, is_paper = _weights(weights), Study.PAPER in (only or ())
    if is_paper and len(set(only or ())) > 1:
        raise UserError("The study `paper` has tables of its own. Run it with no other --only.")
    settings = load_settings(config, lake=lake, reports=reports)
    source = open_lake(settings.lake)
    chosen = chosen_day(source, airport, date)
    code, day = chosen["airport"], chosen["day"]
    hours = hours or settings.plan.hours or busiest_hour(source, chosen)
    plan = with_options(settings, plan={"hours": hours, "planner": planner, "profile": profile}).plan
    about = f"{code}, {day}, {plan.hours}" + ", simulated traffic" * chosen["simulated"]
    if is_paper:
        from taxitrace.cli.paper_study import repeat_paper

        note(f"Repeating Chen and Hanaoka (2022) for {about}.")
        repeat_paper(settings, chosen, plan, format)
        return
    trials = _trials(plan, only or list(Study), swept)
    note(f"Studying {about}, in {len(trials)} plans.")

    rows = study_day(settings.lake, chosen, trials)
    if rows["movements"][0] == 0:
        raise UserError(f"No movement of {about} has taxiing to plan. Give other --hours or another --date.")
    print_frame(rows, format)
    subtitle = (
        f"{day}, {plan.hours}. Routing of {rows['movements'][0]} movements, with the profile {plan.profile}."
    )
    path = settings.reports / code / f"{day}_study_{str(plan.hours).replace(':', '')}.html"
    publish_page(
        settings, path, render_study(rows, f"Planning study of {code}", subtitle, chosen["simulated"])
    )
    note(f"Page: {path}")


def _weights(text: str) -> list[float]:
    mistake = UserError(
        f"Cannot read --weights {text!r}. Give up to {_MOST_WEIGHTS} from 0 up, as 1,5,10 or 0.5:20:0.5."
    )
    try:
        if ":" in text:
            first, last, step = map(float, text.split(":"))
            count = min(math.floor((last - first) / step + 1e-9), _MOST_WEIGHTS) + 1
            weights = [round(first + step * each, 9) for each in range(count)]
        else:
            weights = [float(each) for each in text.split(",")]
    except (ValueError, ArithmeticError):
        raise mistake from None
    if not 0 < len(weights) <= _MOST_WEIGHTS or not all(0 <= each < math.inf for each in weights):
        raise mistake
    return sorted(set(weights))


def _trials(settings: PlanSettings, studies: list[Study], weights: list[float]) -> list[Trial]:
    from taxitrace.planning.study import direction_trials, virtual_wait_trials, weight_trials

    by_study = {
        Study.WEIGHT: weight_trials(settings, weights),
        Study.VIRTUAL_WAIT: virtual_wait_trials(settings),
        Study.DIRECTIONS: direction_trials(settings),
    }
    return [trial for name, trials in by_study.items() if name in studies for trial in trials]
