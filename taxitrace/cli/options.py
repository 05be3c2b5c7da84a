"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.output import Format


def _date(text: str) -> date:
    try:
        day = date.fromisoformat(text.strip().replace("/", "-"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2021-10-07.") from None
    if not 1970 < day.year < 2100:
        raise typer.BadParameter(f"no tracks date from the year {day.year}. Write it as 2021-10-07.")
    return day


def date_span(text: str, option: str) -> tuple[date, date]:
    first, colon, last = text.partition(":")
    try:
        if not colon:
            raise typer.BadParameter(f"{text!r} is not a period. Write it as 2021-10-01:2021-10-31.")
        return _date(first), _date(last)
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint=f"'{option}'") from None


def date_option(name: str, help: str) -> object:
    return typer.Option(name, parser=_date, metavar="YYYY-MM-DD", help=help)


AirportOption = Annotated[
    str | None,
    typer.Option("--airport", metavar="CODE|FILE", help="A built-in airport's code, or a layout file."),
]
TimezoneOption = Annotated[
    str | None,
    typer.Option("--timezone", metavar="ZONE", help="The airport's time zone. Default: from its position."),
]
LakeOption = Annotated[
    Path | None, typer.Option("--lake", metavar="DIR", help="The lake. Default: data_lake.")
]
ReportsOption = Annotated[
    Path | None, typer.Option("--reports", metavar="DIR", help="Where pages go. Default: reports/site.")
]
InboxOption = Annotated[
    Path | None, typer.Option("--inbox", metavar="DIR", help="The folder of tracks and logs. Default: inbox.")
]
ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="The settings. Default: taxitrace.toml, if there is one."),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Run every stage again, stale or not.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]

HoursOption = Annotated[
    str | None,
    typer.Option("--hours", metavar="17:00-18:00", help="Plan only this span of the local day."),
]
PlannerOption = Annotated[
    str | None, typer.Option("--planner", metavar="NAME", help="search (the default), milp or timespace.")
]
ProfileOption = Annotated[
    str | None,
    typer.Option("--profile", metavar="NAME", help="How aircraft move: calibrated (the default) or paper."),
]
ScenariosOption = Annotated[
    str | None,
    typer.Option("--scenarios", metavar="A,B", help="Plan only these and replay, such as routing,metered."),
]


def plan_options(
    hours: str | None, planner: str | None, profile: str | None, scenarios: str | None
) -> dict[str, object]:
    names = None if scenarios is None else scenarios.replace(",", " ").split()
    return {"hours": hours, "planner": planner, "profile": profile, "scenarios": names}


WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="How many days run at once. Default: one a core.")
]
DaskOption = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Run the days on this Dask scheduler's workers."),
]

RunsOption = Annotated[
    int | None,
    typer.Option(
        "--runs",
        metavar="N",
        help="How often each day is simulated. Default: 30, or fewer over several days.",
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="S", help="The same seed gives the same figures.")]
