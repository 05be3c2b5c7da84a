"""`taxitrace whatif`."""

from __future__ import annotations

import datetime as dt
import re
from typing import Annotated

import typer

from taxitrace.cli.options import (
    ConfigOption,
    FormatOption,
    HoursOption,
    LakeOption,
    ReportsOption,
    date_option,
)
from taxitrace.cli.output import Format, note, print_frame, print_json, print_table, printable

_MOST_LISTED = 10


def register(app: typer.Typer) -> None:
    app.command()(whatif)


def whatif(
    close: Annotated[
        list[str],
        typer.Option(
            metavar="WHAT",
            help="taxiway:J, a stretch as taxiway:J:J3..J5, one way as taxiway:J:eastbound, or stand:12. "
            "Can be repeated.",
        ),
    ],
    airport: Annotated[
        str | None, typer.Option(metavar="CODE", help="Needed if the lake has several.")
    ] = None,
    date: Annotated[dt.date | None, date_option("--date", "Default: the lake's latest day.")] = None,
    hours: HoursOption = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Plan a day of the lake with and without closures, and say what they cost.

    It writes a page, and changes nothing in the lake. The CSV has the flights that it affects.

    Example: taxitrace whatif --close taxiway:J --hours 17:00-18:00
    """
    import polars as pl

    from taxitrace.lake.disk import write_whole
    from taxitrace.lake.hashes import digest
    from taxitrace.reports import whatif as page
    from taxitrace.runs.whatif import assess_day
    from taxitrace.settings import load_settings

    settings = load_settings(config, lake=lake, reports=reports, plan={"hours": hours})
    found = assess_day(settings, close, airport, date)
    if format == Format.JSON:
        print_json(found.summary())
    elif format == Format.CSV:
        flights = pl.concat([found.flights, found.unroutable], how="diagonal")
        print_frame(flights.with_columns(simulated=pl.lit(found.simulated)), format)
    else:
        about = [found.airport.code, str(found.day), found.hours, "simulated traffic" * found.simulated]
        for line in (", ".join(filter(None, about)), *page.findings(found), *page.warnings(found)):
            print(printable(line))
        if found.unroutable.height:
            listed = found.unroutable.select("flight_id", "kind", "runway", "gate", "reason")
            print()
            print_table(listed.columns, listed.head(_MOST_LISTED).rows())
            if listed.height > _MOST_LISTED:
                print(f"The page has the other {listed.height - _MOST_LISTED}.")
    closed = sorted(each.description for each in found.closures)
    words = re.sub(r"[^A-Za-z0-9]+", "-", " ".join([*closed, found.hours or ""]).replace(":", "")).strip("-")
    path = (
        settings.reports
        / found.airport.code
        / f"{found.day}_whatif_{words[:60]}_{digest(closed, found.hours)[:6]}.html"
    )
    write_whole(path, page.render_whatif(found).encode())
    note(f"Page: {path}")
