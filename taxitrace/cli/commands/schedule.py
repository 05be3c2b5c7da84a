"""`taxitrace schedule`: runway times for a flight list, with no tracks."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taxitrace.cli.options import FormatOption
from taxitrace.cli.output import Format, note, print_frame
from taxitrace.common.errors import UserError
from taxitrace.runway.choices import Method, Solver

if TYPE_CHECKING:
    from taxitrace.runway.settings import ScheduleRules


def register(app: typer.Typer) -> None:
    app.command("schedule")(schedule)


def schedule(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A flight list in CSV, or an airland file.")],
    rules: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The rules in TOML. Default: FILE.toml, or rules.toml beside it."),
    ] = None,
    method: Annotated[
        Method, typer.Option(help="First come first served, runway by runway, or all at once.")
    ] = Method.SIMULTANEOUS,
    solver: Annotated[
        Solver, typer.Option(help="The dynamic programme, the MILP, or the first and then the second.")
    ] = Solver.AUTO,
    window: Annotated[
        int, typer.Option(min=2, help="How many take-offs and crossings to solve together.")
    ] = 80,
    runways: Annotated[
        int | None, typer.Option(min=1, help="For an airland file: how many runways.", show_default="1")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(min=0.01, metavar="SECONDS", help="For an airland file, or for each MILP.")
    ] = 50.0,
    format: FormatOption = Format.TABLE,
) -> None:
    """Schedule a list of take-offs, landings and crossings, or an OR-Library airland file.

    Example: taxitrace schedule examples/schedule/incheon.csv --method sequential
    """
    from taxitrace.files.lists import read_text
    from taxitrace.runway.flight_list import read_flight_list
    from taxitrace.runway.landing.instance import is_airland, read_airland
    from taxitrace.runway.methods import Effort
    from taxitrace.runway.result import schedule_list

    if math.isnan(time_limit):
        raise UserError("--time-limit is not a number. Give seconds.")
    if file.suffix.lower() == ".toml":
        raise UserError(f"{file} holds rules. Give the flight list, and the rules with --rules.")
    warnings: list[str] = []
    text = read_text(file, warnings)
    if is_airland(text):
        from taxitrace.runway.landing.solve import schedule_landings

        if rules or method != Method.SIMULTANEOUS or solver == Solver.DP:
            raise UserError(
                "An airland file holds its own rules. Leave out --rules, --method and --solver dp."
            )
        result = schedule_landings(
            read_airland(file, text), runways or 1, time_limit, milp_only=solver == Solver.MILP
        )
    elif runways:
        raise UserError("--runways is for airland files. A flight list names each flight's runway.")
    else:
        figures = _read_rules(file, rules)
        effort = Effort(solver, window, time_limit_s=time_limit)
        result = schedule_list(read_flight_list(file, text, figures), figures, method, effort)

    for warning in warnings + result.notes:
        note(warning)
    if format == Format.JSON:
        print(json.dumps(result.summary | {"schedule": result.rows.to_dicts()}, indent=1))
        return
    print_frame(result.rows, format)
    if format == Format.TABLE:
        print(f"\n{result.headline}")
    else:
        note(result.headline)


def _read_rules(file: Path, given: Path | None) -> ScheduleRules:
    from taxitrace.common.toml_files import read_toml, validated
    from taxitrace.runway.settings import ScheduleRules

    beside = (each for each in (file.with_suffix(".toml"), file.with_name("rules.toml")) if each.is_file())
    path = given or next(beside, None)
    note(f"Rules: {path or 'the defaults, as there is no ' + str(file.with_suffix('.toml'))}")
    return ScheduleRules() if path is None else validated(ScheduleRules, read_toml(path), f"{path}: ")
