"""`taxitrace airport`: get, convert, update, check and draw a layout."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taxitrace.cli.options import ConfigOption, date_option
from taxitrace.cli.output import Format, note, print_frame, printable
from taxitrace.common.errors import UserError

if TYPE_CHECKING:
    from taxitrace.airport.model import Airport

PUBLIC_OVERPASS = "https://overpass-api.de/api/interpreter"

Layout = Annotated[str, typer.Argument(metavar="LAYOUT", help="A layout file, or a built-in airport's code.")]
Code = Annotated[
    str | None,
    typer.Option(help="The airport's code, if the layout lacks it. Picks one from a large apt.dat."),
]
Timezone = Annotated[str | None, typer.Option(help="An IANA time zone, if not the airport's usual one.")]
GeoJson = Annotated[
    Path | None, typer.Option("--output", "-o", help="The file to write.", show_default="CODE.geojson")
]
Force = Annotated[bool, typer.Option("--force", help="Replace a file that differs, and lose its edits.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        no_args_is_help=True, help="Get, convert, update, check and draw an airport's layout."
    )
    group.command("fetch")(fetch)
    group.command("import")(import_layout)
    group.command("update")(update)
    group.command("check")(check)
    group.command("show")(show)
    app.add_typer(group, name="airport")


def fetch(
    code: Annotated[str, typer.Argument(metavar="CODE", help="An ICAO or IATA code.")],
    output: GeoJson = None,
    url: Annotated[
        str, typer.Option(envvar="TAXITRACE_OVERPASS_URL", help="The Overpass server to ask.")
    ] = PUBLIC_OVERPASS,
    force: Force = False,
) -> None:
    """Download an airport from OpenStreetMap, and write it as GeoJSON.

    Example: taxitrace airport fetch LFPO
    """
    from taxitrace.airport.fetch import fetch_airport

    _require_suffix(output, ".geojson", ".json")
    _save(fetch_airport(code, url, note), output, force)


def import_layout(
    layout: Layout, output: GeoJson = None, code: Code = None, timezone: Timezone = None, force: Force = False
) -> None:
    """Turn Overpass JSON, .osm, apt.dat or a GIS file into GeoJSON that you can edit in QGIS.

    Example: taxitrace airport import apt.dat --code RKSI -o incheon.geojson
    """
    from taxitrace.airport.load import load_airport

    _require_suffix(output, ".geojson", ".json")
    _save(load_airport(layout, code=code, timezone=timezone), output, force)


def update(
    layout: Layout,
    tracks: Annotated[list[Path], typer.Argument(metavar="TRACKS...", help="Track files or folders.")],
    output: GeoJson = None,
    date: Annotated[dt.date | None, date_option("--date", "The day of times that have no date.")] = None,
    code: Code = None,
    timezone: Timezone = None,
    force: Force = False,
    config: ConfigOption = None,
) -> None:
    """Add the runways, taxiways and stands that three or more aircraft used and the layout lacks.

    Each is flagged as inferred, and `taxitrace airport show` draws it for review. Nothing is removed.

    Example: taxitrace airport update LFPO.geojson tracks/ -o LFPO-updated.geojson
    """
    import polars as pl

    from taxitrace.airport.load import load_airport
    from taxitrace.airport.summary import addition_table
    from taxitrace.cli.reading import read_at_airport
    from taxitrace.extract.mapping.update import update_map
    from taxitrace.settings import load_settings

    _require_suffix(output, ".geojson", ".json")
    settings = load_settings(config)
    airport = load_airport(layout, code=code, timezone=timezone)
    updated = update_map(read_at_airport(tracks, airport, date, settings.tracks), airport, settings.extract)
    added = addition_table(updated.airport).filter(pl.col("name").is_in(list(updated.aircraft)))
    if added.is_empty():
        note("The tracks show nothing that three aircraft used and the layout lacks.")
    else:
        print_frame(
            added.insert_column(3, added["name"].replace_strict(updated.aircraft).alias("aircraft")),
            Format.TABLE,
        )
        note("Review these with `taxitrace airport show`. The names are guesses: correct them in the file.")
    _save(updated.airport, output, force)


def check(
    layout: Layout,
    code: Code = None,
    timezone: Timezone = None,
    format: Annotated[Format, typer.Option(help="csv and json hold only what is cut off.")] = Format.TABLE,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 if a stand is cut off or a runway is left out.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """List the stands, taxiways and runways that are cut off.

    Example: taxitrace airport check RJTT
    """
    from taxitrace.airport.check import check_layout
    from taxitrace.airport.load import load_airport
    from taxitrace.airport.model import Impact
    from taxitrace.airport.summary import direction_table, fault_table, omission_sentences, summary

    airport = load_airport(layout, code=code, timezone=timezone)
    result = check_layout(airport, _max_turn_deg(config))
    if format == Format.TABLE:
        print(*map(printable, summary(airport, result)), "", sep="\n")
        print_frame(direction_table(result), format)
        print("\nCut off:" if result.faults else "\nNothing is cut off.")
    else:
        for sentence in omission_sentences(airport):
            note(sentence)
    if result.faults or format != Format.TABLE:
        print_frame(fault_table(airport, result), format)
    lacks_runway = any(omission.impact == Impact.RUNWAY for omission in airport.omissions)
    is_unsound = any(fault.kind == "graph" for fault in result.faults)
    if strict and (lacks_runway or is_unsound or len(result.connected_stands) < len(airport.stands)):
        raise typer.Exit(1)


def show(
    layout: Layout,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write.", show_default="CODE.html")
    ] = None,
    code: Code = None,
    timezone: Timezone = None,
    config: ConfigOption = None,
) -> None:
    """Draw a layout, and what is cut off in it, on a page that opens offline.

    Example: taxitrace airport show RJTT -o haneda.html
    """
    from taxitrace.airport.load import load_airport
    from taxitrace.common.atomic import save_text
    from taxitrace.reports.layout import render_layout

    _require_suffix(output, ".html", ".htm")
    airport = load_airport(layout, code=code, timezone=timezone)
    output = output or Path(f"{airport.code}.html")
    save_text(output, render_layout(airport, _max_turn_deg(config)))
    print(printable(str(output)))


def _max_turn_deg(config: Path | None) -> float:
    from taxitrace.settings import load_settings

    return load_settings(config).plan.rules.max_turn_deg


def _require_suffix(output: Path | None, *suffixes: str) -> None:
    if output and output.suffix.lower() not in suffixes:
        raise UserError(f"Cannot write {output} in that format. Give a name that ends in {suffixes[0]}.")


def _save(airport: Airport, output: Path | None, force: bool) -> None:
    from taxitrace.airport.check import check_layout
    from taxitrace.airport.geojson import write_geojson
    from taxitrace.airport.summary import summary

    output = output or Path(f"{airport.code}.geojson")
    result = check_layout(airport, _max_turn_deg(None))
    write_geojson(airport, output, overwrite=force)
    note("\n".join(summary(airport, result)))
    if result.faults:
        note("`taxitrace airport check` lists what is cut off, and `taxitrace airport show` draws it.")
    print(printable(str(output)))
