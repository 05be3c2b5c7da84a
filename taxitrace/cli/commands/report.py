"""`taxitrace report`."""

from datetime import date
from typing import Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    LakeOption,
    ReportsOption,
    date_option,
    date_span,
)
from taxitrace.cli.output import print_table


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    first: Annotated[date, date_option("--from", "The first day.")],
    last: Annotated[date, date_option("--to", "The last day, which is included.")],
    against: Annotated[
        str | None,
        typer.Option("--against", metavar="FIRST:LAST", help="Another period, to set beside this one."),
    ] = None,
    airport: AirportOption = None,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Write one page for a period, from the days in the lake. Nothing is planned again.

    Example: taxitrace report --from 2019-08-01 --to 2019-08-31 --against 2019-07-01:2019-07-31
    """
    other = None if against is None else date_span(against, "--against")

    from taxitrace.reports.period.days import comparison_in_words
    from taxitrace.reports.period.report import write_period_report
    from taxitrace.runs import summary
    from taxitrace.runs.period import find_periods
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, lake=lake, reports=reports)
    period, *others = periods = find_periods(settings, (first, last), other)
    written = write_period_report(settings, periods)
    label = " (simulated traffic)" * period.model.simulated
    print(f"{period.layout.code} {period}{label}: {len(period.results):,} of {period.length_days:,} days\n")
    gains = summary.Gains.of(written.tables)
    if rows := summary.rows(gains):
        print_table(summary.HEADER, rows)
        print()
    lines = [summary.saving(gains), *summary.legend(gains)]
    lines += [comparison_in_words(written.tables["comparison"], each) for each in others]
    print(*filter(None, lines), *written.warnings, f"Report: {written.path}", sep="\n")
