"""`taxitrace advise`."""

from __future__ import annotations

from datetime import date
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
from taxitrace.cli.output import Format, note, print_frame, print_json, printable

if TYPE_CHECKING:
    from taxitrace.lake.advice import Advice
    from taxitrace.runs.period import Period


def register(app: typer.Typer) -> None:
    app.command()(advise)


def advise(
    first: Annotated[date, date_option("--from", "The first day.")],
    last: Annotated[date, date_option("--to", "The last day, which is included.")],
    airport: AirportOption = None,
    runs: RunsOption = None,
    seed: SeedOption = 0,
    format: FormatOption = Format.TABLE,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Simulate standing rules over a period, and rank them by what they are worth a year.

    The result is kept in the lake, and the period's page opens with it. Money needs prices in the settings.

    Example: taxitrace advise --from 2019-08-01 --to 2019-08-31
    """
    from taxitrace.cli.running import workers_server
    from taxitrace.reports.period import business_case
    from taxitrace.reports.period.report import write_period_report
    from taxitrace.runs.advise import Advising
    from taxitrace.runs.period import find_periods
    from taxitrace.settings import load_settings

    orchestration = {"workers": workers, "dask": dask}
    settings = load_settings(config, airport=airport, lake=lake, reports=reports, orchestration=orchestration)
    [period] = find_periods(settings, (first, last))
    advising = Advising(settings, period, runs, seed)
    with workers_server(settings):
        from taxitrace.flows.studies import advise as flow

        advice = flow(settings, advising)
    written = write_period_report(settings, [period])
    if format == Format.JSON:
        print_json(advice.model_dump(mode="json"))
    elif format == Format.CSV:
        print_frame(business_case.rows(advice), format)
    else:
        _show(advice, period)
    for line in (*written.warnings, f"Report: {written.path}"):
        note(line)


def _show(advice: Advice, period: Period) -> None:
    from taxitrace.reports.period import business_case

    label = " (simulated traffic)" * advice.simulated
    lines = [f"{advice.airport} {period}{label}: {advice.days:,} of {period.length_days:,} days", ""]
    lines += [] if advice.advised else [business_case.NOTHING, ""]
    others = advice.rules[len(advice.advised) :]
    for rule in (*advice.advised, *filter(None, [advice.together]), *others):
        lines.append(f"{f'{rule.rank}.' if rule.rank else '':>3} {business_case.what_to_do(rule)}")
        lines.append(f"    {business_case.worth_in_words(advice, rule)}")
    for line in (*lines, "", *business_case.cautions(advice)):
        print(printable(line))
