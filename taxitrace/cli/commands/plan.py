"""`taxitrace plan`: conflict-free routes and times for a flight list, with no tracks and no lake."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import AirportOption, ConfigOption, PlannerOption, TimezoneOption, date_option
from taxitrace.cli.output import note, printable


def register(app: typer.Typer) -> None:
    app.command("plan")(plan)


def plan(
    flights: Annotated[
        list[Path], typer.Argument(metavar="FLIGHTS...", help="A flight list, in one file or more.")
    ],
    airport: AirportOption = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Where the tables and the page go.")
    ] = Path("plan"),
    planner: PlannerOption = None,
    date: Annotated[dt.date | None, date_option("--date", "The day of times that have no date.")] = None,
    timezone: TimezoneOption = None,
    config: ConfigOption = None,
) -> None:
    """Plan conflict-free routes and times for flights that each have a stand, a runway and a time.

    Example: taxitrace plan examples/plan/haneda.csv --airport RJTT --out plan
    """
    import polars as pl

    from taxitrace.airport.load import load_airport
    from taxitrace.common.atomic import save_text
    from taxitrace.common.csv_export import sheet_safe_csv
    from taxitrace.common.errors import UserError
    from taxitrace.logs.read import read_flights
    from taxitrace.planning.listed.plan import as_in_the_lake, plan_list
    from taxitrace.reports.folder import publish_page
    from taxitrace.reports.listed_plan import findings, render_listed_plan
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, timezone=timezone, plan={"planner": planner})
    layout = load_airport(settings.required_airport(), timezone=settings.timezone)
    read = read_flights(flights, layout.timezone, settings.flights, airport=layout.code, date=date)
    found = plan_list(layout, read, settings.plan)
    for name in ("plans", "plan_points", "unplanned"):
        local = as_in_the_lake(found, name).with_columns(
            pl.selectors.datetime().dt.convert_time_zone(layout.timezone)
        )
        save_text(out / f"{name}.csv", sheet_safe_csv(local))
    publish_page(settings, out / "plan.html", render_listed_plan(found))
    for each in (*found.notes, *(["This traffic is simulated."] if found.simulated else [])):
        note(each)
    print(*findings(found), sep="\n")
    for reason, count in found.tables["unplanned"]["reason"].value_counts(sort=True).head(3).rows():
        print(printable(f"No plan for {count:,}: {reason}."))
    print(printable(f"Page: {out / 'plan.html'}"))
    if found.tables["plans"].is_empty():
        raise UserError(f"No flight could be planned. {out / 'unplanned.csv'} gives each one's reason.")
