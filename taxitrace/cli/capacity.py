"""What `taxitrace capacity` does once it has its options."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taxitrace.capacity.choices import Question
from taxitrace.capacity.demand_file import read_demand
from taxitrace.capacity.methods import Solution, answer
from taxitrace.capacity.model import Problem
from taxitrace.capacity.problem_file import parse_json, to_problem
from taxitrace.capacity.result import headline, plan_rows, redirect_rows, totals
from taxitrace.cli.output import Format, note, print_frame, print_table, printable
from taxitrace.errors import UserError
from taxitrace.runway.rows import read_text
from taxitrace.settings import Settings

if TYPE_CHECKING:
    from taxitrace.capacity.together import Counted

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


@dataclass(frozen=True)
class Given:
    problem: Problem
    cautions: list[str]
    simulated: bool  # its curves come from simulated traffic


def read_problem(settings: Settings, file: Path, curves: Path | None) -> Given:
    text, notes = read_text(file), list[str]()
    counts: list[Counted] = []

    def capacities(names: list[str]) -> dict[str, Any]:
        path = curves or file.with_suffix(".json")
        if curves or path.is_file():
            notes.append(f"Curves: {path}")
            return parse_json(path, read_text(path))
        from taxitrace.capacity.together import as_document

        counts.extend(_lake_counts(settings, names, path))
        notes.extend(f"Curves: {each.code} in the lake, up to {each.day}" for each in counts)
        return as_document(counts, settings.capacity)

    if file.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
        if curves:
            raise UserError(f"--capacity goes with a CSV of demand, and {file} is JSON. Leave it out.")
        document = parse_json(file, text)
    else:
        document = read_demand(file, text, capacities, notes)
    problem = to_problem(document, str(file), notes)
    for remark in notes:
        note(remark)
    used = zip(counts, problem.conditions.tolist(), strict=False)
    cautions = [caution for each, names in used for caution in each.cautions(names)]
    return Given(problem, cautions, any(each.simulated for each in counts))


def _lake_counts(settings: Settings, names: list[str], sought: Path) -> "list[Counted]":
    from taxitrace.capacity.together import counted
    from taxitrace.lake import open_lake

    mend = (
        f"Give the curves in {sought} or with --capacity, or name airports of the lake in a column airport."
    )
    if not names or not settings.lake.is_dir():
        raise UserError(f"The demand has no capacity curves. {mend}")
    intervals = open_lake(settings.lake).table("capacity_intervals")
    try:
        return [counted(intervals, name, None, settings.capacity) for name in names]
    except UserError as error:
        raise UserError(f"{error} {mend}") from None


def write_page(path: Path, html: str) -> None:
    from taxitrace.lake.disk import write_whole

    write_whole(path, html.encode(errors="replace"))
    note(f"Page: {path}")


def require_page_name(path: Path | None) -> None:
    """So that a slip cannot overwrite the problem."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--page {path} is not a page's name. End it with .html.")


def plan_file(
    settings: Settings, file: Path, curves: Path | None, question: Question, page: Path | None, format: Format
) -> None:
    require_page_name(page)
    given = read_problem(settings, file, curves)
    solution = answer(given.problem, question)
    cautions = list(given.cautions)
    if question.uncertainty:
        cautions.append(
            f"Demand and weather are drawn around the forecast, with {question.uncertainty:.0%} uncertainty."
        )
    _show(solution, cautions, given.simulated, format)
    if page:
        from taxitrace.reports.capacity.plan import render_plan

        write_page(page, render_plan(solution, file.name, cautions, simulated=given.simulated))


def plan_lake(
    settings: Settings,
    codes: list[str],
    day: date | None,
    question: Question,
    page: Path | None,
    format: Format,
) -> None:
    from taxitrace.capacity.together import choose
    from taxitrace.lake import open_lake

    require_page_name(page)
    # A mistake shows before a server has to start.
    codes, day = choose(open_lake(settings.lake).table("capacity_intervals"), codes, day)
    note(f"Planning {', '.join(codes)} on {day}")
    from taxitrace.flows.server import prefect_server

    with prefect_server():
        from taxitrace.flows.capacity import plan_airports

        joint = plan_airports(settings, codes, day, question, page)
    _show(joint.solution, joint.cautions, joint.simulated, format)
    note(f"Page: {joint.page}")


def _show(solution: Solution, cautions: list[str], simulated: bool, format: Format) -> None:
    rows, redirects = plan_rows(solution), redirect_rows(solution)
    summary = "From simulated traffic. " * simulated + headline(solution)
    for caution in cautions:
        note(caution)
    if format == Format.JSON:
        about = {"simulated": simulated, "cautions": cautions}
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
