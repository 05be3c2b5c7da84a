"""`taxitrace export`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import AirportOption, ConfigOption, LakeOption, date_option
from taxitrace.cli.output import note, print_table


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    first: Annotated[date, date_option("--from", "The first day.")],
    last: Annotated[date, date_option("--to", "The last day, which is included.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Its name ends in .xlsx or .gpkg.")
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    airport: AirportOption = None,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Write a period's main tables as an Excel workbook, or its map layers as a GeoPackage.

    Example: taxitrace export --from 2019-08-01 --to 2019-08-31 -o august.xlsx
    """
    from taxitrace.export.tables import warnings
    from taxitrace.export.write import export_period
    from taxitrace.lake.store import Store
    from taxitrace.runs.period import find_periods
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, lake=lake)
    [period] = find_periods(settings, (first, last))
    rows = export_period(Store(settings.lake), period, output, overwrite=force)
    label = " (simulated traffic)" * period.model.simulated
    print(f"{period.layout.code} {period}{label}: {len(period.results):,} of {period.length_days:,} days\n")
    print_table(("Table", "Rows"), list(rows.items()))
    for warning in warnings(period):
        note(warning)
    print(f"\nWrote {output}")
