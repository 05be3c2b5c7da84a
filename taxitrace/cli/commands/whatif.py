"""`taxitrace whatif`."""

from __future__ import annotations

import datetime as dt
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    DaskOption,
    FormatOption,
    LakeOption,
    ReportsOption,
    RunsOption,
    SeedOption,
    WorkersOption,
    date_option,
)
from taxitrace.cli.output import Format, note, print_frame, print_json, print_table, printable

if TYPE_CHECKING:
    from taxitrace.forecast.studies.findings import WhatIf

_MOST_LISTED = 10


def register(app: typer.Typer) -> None:
    app.command()(whatif)


def whatif(
    close: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHAT",
            help="taxiway:J, a stretch as taxiway:J:J3..J5, one way as taxiway:J:eastbound, stand:12 or "
            "runway:16L. Can be repeated.",
        ),
    ] = None,
    during: Annotated[
        str | None,
        typer.Option(
            metavar="22:00-06:00", help="The local hours of the closures, or else of the other changes."
        ),
    ] = None,
    layout: Annotated[Path | None, typer.Option(metavar="FILE", help="An edited layout to try.")] = None,
    traffic: Annotated[
        str | None, typer.Option(metavar="+10%", help="More or less of the airport's own traffic.")
    ] = None,
    flights: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Another schedule to try. Can be repeated.")
    ] = None,
    airport: AirportOption = None,
    date: Annotated[dt.date | None, date_option("--date", "Default: the lake's latest day.")] = None,
    first: Annotated[dt.date | None, date_option("--from", "The first of several days.")] = None,
    last: Annotated[dt.date | None, date_option("--to", "The last of several days.")] = None,
    hours: Annotated[
        str | None,
        typer.Option(metavar="17:00-18:00", help="Simulate only the flights of these local hours."),
    ] = None,
    runs: RunsOption = None,
    seed: SeedOption = 0,
    format: FormatOption = Format.TABLE,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Simulate days of the lake with and without a change, and say what it costs.

    It writes a page, and changes nothing in the lake. The CSV has the flights that it affects.

    Example: taxitrace whatif --close taxiway:J --during 22:00-06:00 --traffic +10%
    """
    from taxitrace.cli.running import workers_server
    from taxitrace.reports.folder import publish_page
    from taxitrace.reports.whatif.page import render_whatif
    from taxitrace.runs.studied_days import in_turn
    from taxitrace.runs.whatif import Question, Study
    from taxitrace.settings import load_settings

    options = {"plan": {"hours": hours}, "orchestration": {"workers": workers, "dask": dask}}
    settings = load_settings(config, airport=airport, lake=lake, reports=reports, **options)
    question = Question(
        close or (),
        during,
        layout,
        traffic,
        flights or (),
        date,
        first,
        last,
        runs,
        seed,
        airport is not None,
    )
    study = Study(settings, question)
    if study.needs_workers:
        with workers_server(settings):
            from taxitrace.flows.studies import what_if

            found = what_if(settings, study)
    else:
        found = study.answer(in_turn, in_process=True)
    path = settings.reports / found.airport.code / _page_name(found)
    publish_page(settings, path, render_whatif(found))
    _show(found, format)
    note(f"Page: {path}")


def _show(found: WhatIf, format: Format) -> None:
    import polars as pl

    from taxitrace.reports.whatif import words

    if format == Format.JSON:
        print_json(found.summary())
    elif format == Format.CSV:
        flights = pl.concat([found.flights, found.unroutable], how="diagonal")
        print_frame(flights.with_columns(simulated=pl.lit(found.simulated)), format)
    else:
        about = [
            found.airport.code,
            words.days_in_words(found.setting),
            found.hours,
            "simulated traffic" * found.simulated,
        ]
        for line in (", ".join(filter(None, about)), *words.findings(found), "", *words.warnings(found)):
            print(printable(line))
        if found.unroutable.height:
            listed = found.unroutable.select("flight_id", "kind", "runway", "gate", "reason")
            print()
            print_table(listed.columns, listed.head(_MOST_LISTED).rows())
            if listed.height > _MOST_LISTED:
                print(f"The page has the other {listed.height - _MOST_LISTED}.")


def _page_name(found: WhatIf) -> str:
    """The same question writes over its page, and no other does."""
    from taxitrace.lake.hashes import digest
    from taxitrace.reports.whatif import words

    change = words.change_in_words(found.setting)
    text = f"{change.removeprefix('closing ')} {found.hours or ''}".replace(":", "")
    days, slug = words.days_in_words(found.setting).replace(" to ", "_"), re.sub(r"[^A-Za-z0-9]+", "-", text)
    return f"{days}_whatif_{slug.strip('-')[:60]}_{digest(change, found.hours)[:6]}.html"
