"""`taxitrace capacity`: share runways between arrivals and departures, at one airport or several."""

import datetime as dt
import math
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import ConfigOption, FormatOption, LakeOption, ReportsOption, date_option
from taxitrace.cli.output import Format
from taxitrace.common.errors import UserError

CurvesOption = Annotated[
    Path | None,
    typer.Option(
        "--capacity", metavar="JSON", help="The curves for a CSV. Default: FILE.json, or else the lake's."
    ),
]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
PageOption = Annotated[Path | None, typer.Option("--page", metavar="FILE.html", help="Write a page here.")]


def register(app: typer.Typer) -> None:
    app.command("capacity")(capacity)


def a_number(value: float | None) -> float | None:
    """NaN passes a range's limits."""
    if value is not None and math.isnan(value):
        raise typer.BadParameter("it is not a number.")
    return value


def capacity(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A problem in JSON, or demand in CSV. Default: a day of the lake."
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="exact, rhc_ga (or ga), or the baselines cdo_ga and rhc_lp.")
    ] = "exact",
    horizon: Annotated[
        int | None,
        typer.Option(
            min=1, max=10_000, help="Intervals to look ahead. Default: all for exact, 3 for the RHCs."
        ),
    ] = None,
    alpha: Annotated[
        float | None,
        typer.Option(
            min=0, max=1, callback=a_number, help="A waiting arrival's weight. A departure has the rest."
        ),
    ] = None,
    beta: Annotated[
        float | None, typer.Option(min=0, max=1e6, callback=a_number, help="The penalty for each redirect.")
    ] = None,
    redirects: Annotated[bool, typer.Option(help="Let arrivals go to another airport.")] = True,
    uncertainty: Annotated[
        float,
        typer.Option(
            min=0, max=1, callback=a_number, help="Draw a day that is this far off FILE's forecast."
        ),
    ] = 0.0,
    seed: SeedOption = 0,
    time_limit: Annotated[
        float, typer.Option(min=0.01, callback=a_number, metavar="SECONDS", help="For each MILP.")
    ] = 20.0,
    gap: Annotated[
        float, typer.Option(min=0, max=1, callback=a_number, help="Stop this near the optimum: 0.01 is 1%.")
    ] = 0.0,
    curves: CurvesOption = None,
    airports: Annotated[
        str | None, typer.Option(metavar="A,B", help="With no FILE. Default: all that have the day.")
    ] = None,
    date: Annotated[
        dt.date | None, date_option("--date", "With no FILE. Default: the latest that most airports have.")
    ] = None,
    page: PageOption = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Split runways between arrivals and departures, and redirect arrivals, so that queues are least.

    With no FILE, it plans a day of the lake's airports together, and writes a page among the reports.

    Example: taxitrace capacity examples/capacity/bay.json --alpha 0.7 --page bay.html
    """
    from taxitrace.capacity.choices import CapacityOptions, Method, SearchOptions
    from taxitrace.cli import capacity
    from taxitrace.settings import load_settings

    name = method.strip().lower().replace("-", "_")
    try:
        chosen = Method.RHC_GA if name in ("ga", "genetic") else Method(name)
    except ValueError:
        raise UserError(f"There is no method {method!r}. Give one of: {', '.join(Method)}.") from None
    if chosen == Method.CDO_GA and horizon:
        raise UserError("cdo_ga always looks to the end of the day. Leave out --horizon, or use rhc_ga.")
    search = SearchOptions(chosen, horizon, seed, gap=gap, time_limit_s=time_limit)
    question = CapacityOptions(search, alpha, beta, redirects, uncertainty)
    settings = load_settings(config, lake=lake, reports=reports)
    if file is None:
        if curves or uncertainty:
            raise UserError("--capacity and --uncertainty go with a FILE. Give one, or leave them out.")
        codes = (airports or "").replace(",", " ").split()
        capacity.plan_lake(settings, codes, date, question, page, format)
    elif airports or date:
        raise UserError("--airports and --date choose from the lake. Leave out either them or FILE.")
    else:
        page = page or (reports and settings.reports / "capacity" / f"{file.stem}.html")
        capacity.plan_file(settings, file, curves, question, page, format)
