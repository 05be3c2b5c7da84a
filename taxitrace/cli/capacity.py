"""What `taxitrace capacity` does once it has its options."""

import json
from datetime import date
from pathlib import Path

from taxitrace.capacity.choices import CapacityOptions
from taxitrace.capacity.methods import Solution, answer
from taxitrace.capacity.result import headline, plan_rows, redirect_rows, totals
from taxitrace.cli.output import Format, note, print_frame, print_table, printable
from taxitrace.common.errors import UserError
from taxitrace.runs.capacity import read_problem
from taxitrace.settings import Settings

_HEADINGS = {
    "interval": "Interval",
    "arrivals": "Arrivals",
    "arrival_capacity": "Capacity",
    "sent": "Sent",
    "received": "Received",
    "arrival_queue": "Queue",
    "departures": "Departures",
    "departure_capacity": "Capacity",
    "departure_queue": "Queue",
    "condition": "Curve",
}


def write_page(settings: Settings, path: Path, html: str) -> None:
    from taxitrace.reports.folder import publish_page

    publish_page(settings, path, html)
    note(f"Page: {path}")


def require_page_name(path: Path | None) -> None:
    """So that a slip cannot overwrite the problem."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--page {path} is not a page's name. End it with .html.")


def plan_file(
    settings: Settings,
    file: Path,
    curves: Path | None,
    question: CapacityOptions,
    page: Path | None,
    format: Format,
) -> None:
    require_page_name(page)
    given = read_problem(settings, file, curves)
    solution = answer(given.problem, question)
    warnings = list(given.warnings)
    if question.uncertainty:
        warnings.append(
            f"Demand and weather are drawn around the forecast, with {question.uncertainty:.0%} uncertainty."
        )
    _show(solution, warnings, given.simulated, format)
    if page:
        from taxitrace.reports.capacity.plan import render_plan

        write_page(settings, page, render_plan(solution, file.name, warnings, simulated=given.simulated))


def plan_lake(
    settings: Settings,
    codes: list[str],
    day: date | None,
    question: CapacityOptions,
    page: Path | None,
    format: Format,
) -> None:
    from taxitrace.capacity.together import choose
    from taxitrace.lake import open_lake

    require_page_name(page)
    # A mistake shows before a server has to start.
    codes, day = choose(open_lake(settings.lake).table("capacity_intervals"), codes, day)
    note(f"Planning {', '.join(codes)} on {day}")
    from taxitrace.flows.runtime.server import prefect_server

    with prefect_server():
        from taxitrace.flows.capacity import plan_airports

        joint = plan_airports(settings, codes, day, question, page)
    _show(joint.solution, joint.warnings, joint.simulated, format)
    note(f"Page: {joint.page}")


def _show(solution: Solution, warnings: list[str], simulated: bool, format: Format) -> None:
    rows, redirects = plan_rows(solution), redirect_rows(solution)
    summary = "From simulated traffic. " * simulated + headline(solution)
    summary += " The plan takes the demand as known, so it is a potential and no forecast."
    for warning in warnings:
        note(warning)
    if format == Format.JSON:
        about = {"simulated": simulated, "warnings": warnings, "cautions": warnings}  # its first name
        print(
            json.dumps(
                totals(solution) | about | {"plan": rows.to_dicts(), "redirects": redirects.to_dicts()},
                indent=1,
            )
        )
        return
    if format == Format.CSV:
        print_frame(rows.with_columns(simulated=True) if simulated else rows, format)
        note(summary)
        return
    for (name,), own in rows.group_by("airport", maintain_order=True):
        shown = own.select(
            each for each in _HEADINGS if solution.problem.airports > 1 or each not in ("sent", "received")
        )
        print(printable(name))
        total = ("Total", *shown[:, 1:-1].sum().row(0), "")
        print_table([_HEADINGS[each] for each in shown.columns], [*shown.rows(), total])
        print()
    if solution.problem.airports > 2 and redirects.height:
        print_table(["Interval", "From", "To", "Arrivals"], redirects.rows())
        print()
    print(summary)
